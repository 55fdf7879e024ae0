import type { TerminalWriter } from '../../../devices/device.js';
import { Wakeup } from '../../base/wakeup.js';

const RUB_OUTS = ['\x7f', '\b'];
const KILL_LINE = '\x15';
const LINE_ENDS = ['\r', '\n'];
const MAX_LINE_LENGTH = 200;
const MAX_TYPED_AHEAD = 400;
/** A line that is left half typed would keep every listing waiting. */
const PATIENCE_MS = 30_000;

/** Holds keys until the paper is free, and makes lines of them. */
export class Keyboard {
  private keys: string[] = [];
  private last = '';
  private reading = false;
  private readonly wakeup = new Wakeup();

  get hasKeys(): boolean {
    return this.keys.length > 0;
  }

  press(key: string): void {
    const edits = [...RUB_OUTS, KILL_LINE, '\n'].includes(key);
    // None of these starts a line, so a glitch does not take the paper from a listing.
    const wanted =
      /^[ -~\r]$/.test(key) ||
      (edits && (this.reading || this.hasKeys) && !(key === '\n' && this.last === '\r'));
    this.last = key;
    if (wanted && this.keys.length < MAX_TYPED_AHEAD) this.keys.push(key);
    this.wakeup.notify();
  }

  clear(): void {
    this.keys = [];
  }

  /** Echoes one line as it is typed. What is rubbed out is shown between backslashes. A line given up is empty. */
  async readLine(writer: TerminalWriter, columns: number, signal: AbortSignal): Promise<string> {
    let line = '';
    let rubbing = false;
    let column = 0;
    const echo = async (text: string): Promise<void> => {
      if (column + text.length > columns) await writer.echo('\n');
      column = (column + text.length > columns ? 0 : column) + text.length;
      await writer.echo(text);
    };
    for (;;) {
      const key = await this.next(signal);
      if (key === undefined || key === KILL_LINE) {
        await writer.type(' XXX\n');
        return '';
      }
      const rubs = RUB_OUTS.includes(key);
      if (rubs && line === '') continue;
      if (rubs !== rubbing) await echo('\\');
      rubbing = rubs;
      if (LINE_ENDS.includes(key)) break;
      if (rubs) await echo(line.slice(-1));
      else if (line.length < MAX_LINE_LENGTH) await echo(key);
      line = rubs ? line.slice(0, -1) : (line + key).slice(0, MAX_LINE_LENGTH);
    }
    await writer.type('\n');
    return line.trim();
  }

  private async next(signal: AbortSignal): Promise<string | undefined> {
    this.reading = true;
    const giveUpAt = performance.now() + PATIENCE_MS;
    while (!this.hasKeys && !signal.aborted && performance.now() < giveUpAt)
      await this.wakeup.wait(giveUpAt - performance.now(), signal);
    this.reading = this.hasKeys && !LINE_ENDS.includes(this.keys[0] ?? '');
    signal.throwIfAborted();
    return this.keys.shift();
  }
}
