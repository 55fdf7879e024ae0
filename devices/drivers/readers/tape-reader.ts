// A paper tape reader that sends a byte a row. Silence ends a tape, and only then can its parity be told.
import * as z from 'zod';
import { counted } from '../../../src/base/counted.js';
import { cure, shellCommand } from '../../../src/base/problem.js';
import { PARITIES } from '../../../src/media/parity.js';
import { textOfTape } from '../../../src/media/tape/text.js';
import type { Panel, ReaderEvent, ReaderSession } from '../../device.js';
import { DeviceFault } from '../../fault.js';
import { lineKeys, type Connection } from '../../links/link.js';
import { WireSession, type WireDriver } from '../driver.js';
import { DC1, DC3, silenceMs, tapeKeys } from '../tape-keys.js';
import { openAfterStartUp } from './start-up.js';
import { TapeCollector, type Tape } from './tape-collector.js';
import { cardOfLine, textKeys } from './text-card.js';

const settings = z.strictObject({
  ...lineKeys,
  ...tapeKeys,
  ...textKeys,
  tape_parity: z.enum(['any', ...PARITIES, 'ignore']).default('any'),
  end_of_tape_seconds: z.number().min(1).max(3600).default(3),
});
type Settings = z.infer<typeof settings>;

const PROGRESS_MS = 250;

export const driver: WireDriver<Settings> = {
  kind: 'reader',
  medium: 'wire',
  settings,
  create(settings, link, speed) {
    const tapes = new TapeCollector(silenceMs(settings, speed));
    return {
      kind: 'reader',
      endOfDeckMs: undefined,
      tape: tapes,
      async connect(panel, signal) {
        const { connection, dropped } = await openAfterStartUp(link, settings, tapes.receive, panel, signal);
        if (dropped > 0) tapes.missedRows();
        connection.lost.addEventListener('abort', () => {
          const count = tapes.cutOff();
          if (count > 0)
            panel.note?.(`a tape was cut off after ${counted(count, 'row')}, and not taken: read it again`);
        });
        return new TapeReaderSession(connection, tapes, panel, settings);
      },
    };
  },
};

class TapeReaderSession extends WireSession implements ReaderSession {
  constructor(
    connection: Connection,
    private readonly tapes: TapeCollector,
    private readonly panel: Panel,
    private readonly settings: Settings,
  ) {
    super(connection);
  }

  get inDoubt(): boolean {
    return this.tapes.count > 0;
  }

  async *read(signal: AbortSignal): AsyncGenerator<ReaderEvent> {
    const { tapes, panel, lost } = this;
    await this.sendControl(DC1);
    let shown = 0;
    for (let { ended } = tapes; ;) {
      const hasEnded = ended !== tapes.ended;
      ended = tapes.ended;
      for (let tape = tapes.take(); tape; tape = tapes.take()) yield* this.eventsOf(tape);
      if (signal.aborted || lost.aborted) break;
      if (hasEnded) {
        yield { kind: 'rows', count: (shown = 0) };
        yield { kind: 'hopper-empty' };
        // A reader switches itself off at the end of its tape.
        await this.sendControl(DC1);
      }
      if (tapes.count > shown) {
        if (shown === 0) panel.clear();
        panel.picking?.();
        yield { kind: 'rows', count: (shown = tapes.count) };
      }
      if (ended === tapes.ended) await tapes.wait(tapes.count > 0 ? PROGRESS_MS : Infinity, signal, lost);
    }
    await this.sendControl(DC3);
    // A reader that obeys has stopped in mid-tape. Any other runs on, and its tape waits for `start`.
    const cut = this.settings.device_control ? tapes.cutOff() : 0;
    if (cut > 0)
      panel.note?.(`a tape was stopped after ${counted(cut, 'row')}, and not taken: read it again`);
    if (shown > 0) yield { kind: 'rows', count: 0 };
    lost.throwIfAborted();
  }

  /** A write that fails has lost the connection, which is reported only after the tapes in hand. */
  private async sendControl(control: number): Promise<void> {
    if (this.settings.device_control)
      await this.connection.write(Buffer.of(control), this.lost).catch(() => undefined);
  }

  private *eventsOf(tape: Tape): Generator<ReaderEvent> {
    const text = textOfTape(tape.rows, this.settings.tape_parity);
    if (!text) {
      const cause = `a tape of ${counted(tape.rows.length, 'row')} is not text, and was not taken`;
      const advice = cure`give ${shellCommand('read --to raw FILE')}, and read it again`;
      this.panel.fault(new DeviceFault('read-check', cause, advice));
      return;
    }
    const stalled = text.stopsShort && tape.hasLeader;
    if (stalled) this.tapes.distrustNext(tape.rows);
    const doubt = stalled ? 'the tape stops in mid-line with no trailer, so it may have jammed' : tape.doubt;
    for (const [index, line] of text.lines.entries()) {
      const { card, flaw = line.flaw } = cardOfLine(line.text, this.settings);
      // The first card carries a doubt about the tape's start, so that the job which it begins is held.
      const ofTape = index === (stalled ? text.lines.length - 1 : 0) ? doubt : undefined;
      const worst = ofTape ?? flaw;
      yield { kind: 'cards', cards: [card], ...(worst !== undefined && { flaw: worst }) };
    }
    if (text.lines.length > 0) yield { kind: 'end-of-file' };
  }
}
