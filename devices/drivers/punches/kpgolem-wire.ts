// The commands and replies of Carl Claunch's KPgolem, from its firmware 2.18beta (github.com/cclaunch/KPgolem).
import { ReadlineParser } from '@serialport/parser-readline';
import { CARD_COLUMNS, type Card } from '../../../src/media/card.js';
import { cardCode } from '../../../src/media/code.js';
import { systemClock } from '../../../src/base/clock.js';
import { Wakeup } from '../../../src/base/wakeup.js';

export type Mode = 'ASCII' | 'BINARY';

export interface Keying {
  /** A blank card suits either mode. */
  readonly mode: Mode | undefined;
  readonly data: string;
  readonly card: Card;
  /** Up to the last hole. */
  readonly columns: number;
  readonly milliseconds: number;
}

/** The characters that the box's ASCII table punches as we do. Its brackets, backslash and caret differ. */
const AGREED = /^[ -Z_-~]$/;
/** The box has the 029's not sign under the caret. */
const NOT_SIGN = { ours: '¬', its: '^' };
const STROKE_MS = 100;
const BLANK = 0x1000;

/** There is no terminator: a command runs when the next begins, so an idle one follows each. */
export function framed(command: string): Buffer {
  return Buffer.from(`_${command.replaceAll('_', '__')}_IDLE`, 'latin1');
}

/** Text goes in ASCII mode, which is up to five times as fast. */
export function keyingOf(card: Card): Keying {
  const columns = Array.from(card.subarray(0, card.findLastIndex(Boolean) + 1));
  const keys = columns.map(keyOf);
  const isText = !keys.includes(undefined);
  const strokes = columns.map(holeCount).map((holes) => (holes > (isText ? 3 : 1) ? holes + 3 : 1));
  const releaseMs = columns.length < CARD_COLUMNS ? 515 + 10 * (CARD_COLUMNS - columns.length) : 0;
  const hex = (holes: number): string => (holes || BLANK).toString(16).padStart(4, '0');
  return {
    mode: columns.length === 0 ? undefined : isText ? 'ASCII' : 'BINARY',
    data: isText ? keys.join('') : columns.map(hex).join(' '),
    card,
    columns: columns.length,
    milliseconds: strokes.reduce((sum, count) => sum + count * STROKE_MS, releaseMs),
  };
}

function keyOf(holes: number): string | undefined {
  const character = cardCode('029').characterOf(holes) ?? '';
  if (character === NOT_SIGN.ours) return NOT_SIGN.its;
  return AGREED.test(character) ? character : undefined;
}

export const holeCount = (holes: number): number => holes.toString(2).replaceAll('0', '').length;

const MAX_LINE_LENGTH = 1024;
const MAX_LINES = 1000;

/** The lines that the box sends, without the XON, XOFF and unended `Idle received` that fall among them. */
export class Replies {
  private readonly parser = new ReadlineParser({ encoding: 'latin1', includeDelimiter: true });
  private readonly wakeup = new Wakeup();
  private readonly lines: string[] = [];
  private unended = 0;

  readonly receive = (bytes: Buffer): void => {
    const text = bytes.toString('latin1').replace(/[\r\x11\x13]/g, '');
    const end = text.lastIndexOf('\n');
    this.unended = end < 0 ? this.unended + text.length : text.length - end;
    if (end < 0 && this.unended > MAX_LINE_LENGTH) return;
    this.parser.write(Buffer.from(text, 'latin1'));
    const ended = (this.parser.read() as string | null) ?? '';
    for (const line of ended.split('\n').slice(0, -1)) this.lines.push(line.replace(/^(Idle received)+/, ''));
    this.lines.splice(0, this.lines.length - MAX_LINES);
    this.wakeup.notify();
  };

  clear(): void {
    this.lines.length = 0;
  }

  /** Undefined if none has come by the deadline, or a signal aborts. */
  async next(deadline: number, ...signals: AbortSignal[]): Promise<string | undefined> {
    while (this.lines.length === 0 && !signals.some(({ aborted }) => aborted)) {
      const left = deadline - systemClock.now();
      await this.wakeup.wait(Math.max(left, 1), ...signals);
      if (left <= 0) break;
    }
    return this.lines.shift();
  }
}
