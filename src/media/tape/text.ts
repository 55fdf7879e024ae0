// A tape of ASCII text is a deck, with a line for each card.
import type { BatchSource } from '../batches.js';
import type { Card } from '../card.js';
import { exactTextOf, type CardCode } from '../code.js';
import { MediaError, mapNumbered } from '../error.js';
import { commonestParity, withParity, type Parity } from '../parity.js';
import { typist, type TapeCode } from './code.js';
import { gatherRows, isFiller, type TapeLine, type TapeText } from './rows.js';

const [EOT, TAB, LF, FF, CR, SUB] = [0x04, 0x09, 0x0a, 0x0c, 0x0d, 0x1a];
/** BEL, VT and DC1 to DC4 work the machine, and are no part of the text. */
const MACHINE_CONTROLS = [0x07, 0x0b, 0x11, 0x12, 0x13, 0x14];
const TEXT_CONTROLS = [EOT, TAB, LF, FF, CR, SUB, ...MACHINE_CONTROLS];
/** A tape with more characters than this between two line ends is binary. */
const MAX_LINE_LENGTH = 1024;
/** With a greater share of other controls, a tape is binary. */
const MAX_STRAY_CONTROLS = 0.05;
/** Text may have a backspace or an escape, though no card can. */
const CONTROLS_IN_TEXT = [0x08, 0x1b];

const isGraphic = (row: number): boolean => (row & 0x7f) >= 0x20 && !isFiller(row);
const isStray = (row: number): boolean =>
  !isFiller(row) && !isGraphic(row) && !TEXT_CONTROLS.includes(row & 0x7f);

/** The text of a tape, whatever its parity, leader, rub-outs and line ends. Undefined if it is a binary tape. */
export function textOfTape(
  rows: Uint8Array,
  expected: Parity | 'any' | 'ignore' = 'any',
): TapeText | undefined {
  const punched = rows.filter((row) => !isFiller(row));
  const binary = punched.filter((row) => isStray(row) && !CONTROLS_IN_TEXT.includes(row & 0x7f));
  if (binary.length > punched.length * MAX_STRAY_CONTROLS) return undefined;
  const parity = expected === 'any' ? commonestParity(rows) : expected === 'ignore' ? undefined : expected;
  // Where there are line feeds, they count the lines: CR CR LF and LF CR each end one.
  const hasLineFeeds = punched.some((row) => (row & 0x7f) === LF);
  const lines: TapeLine[] = [];
  let line: { text: string; flaw?: string } = { text: '' };
  let returned = false;
  const endLine = (): void => {
    lines.push(line);
    [line, returned] = [{ text: '' }, false];
  };
  for (const [at, row] of rows.entries()) {
    const code = row & 0x7f;
    if (code === LF || (code === CR && !hasLineFeeds)) endLine();
    else if (code === CR || code === FF || code === EOT || code === SUB) returned = line.text !== '';
    else if (isStray(row)) line.flaw ??= `row ${at + 1} is the control code ${code}, which no card has`;
    else if (isGraphic(row) || code === TAB) {
      if (returned) endLine();
      line.text += String.fromCharCode(code);
      if (parity && code !== TAB && withParity(row, parity) !== row)
        line.flaw ??= `row ${at + 1} has the wrong parity`;
    }
  }
  const stopsShort = line.text !== '' && !returned && !isFiller(rows.at(-1) ?? 0);
  if (line.text !== '' || line.flaw !== undefined) endLine();
  return lines.some(({ text }) => text.length > MAX_LINE_LENGTH) ? undefined : { lines, stopsShort };
}

interface TapeStyle {
  readonly code: CardCode;
  readonly parity: Parity;
  /** Default: ASCII. Another code has its own line end. */
  readonly tapeCode?: TapeCode | undefined;
  /** Blank rows before the text, and after it. */
  readonly leader: number;
  readonly newline: Uint8Array;
}

/** As an ASR-33 punches. */
export const USUAL_STYLE = { parity: 'even', leader: 50, newline: Uint8Array.of(CR, LF) } as const;

/** A deck as a text tape. Every card is checked before there is a row to punch. */
export function tapeOfDeck(
  cards: BatchSource<Card>,
  { code, parity, leader, newline, tapeCode }: TapeStyle,
): Promise<Buffer> {
  const type = tapeCode && typist(tapeCode, parity);
  const rowsOf = (card: Card): number[] => {
    const text = exactTextOf(card, code);
    if (type) return type(text);
    const column = text.search(/[^ -~]/);
    if (column >= 0) {
      throw new MediaError(
        `column ${column + 1}: "${text.charAt(column)}" is not in ASCII`,
        'choose another code',
      );
    }
    return [...Buffer.from(text), ...newline].map((byte) => (byte === 0 ? 0 : withParity(byte, parity)));
  };
  async function* chunks(): AsyncIterable<Uint8Array> {
    yield new Uint8Array(leader);
    for await (const lines of mapNumbered('card', cards, rowsOf)) yield Uint8Array.from(lines.flat());
    yield new Uint8Array(leader);
  }
  return gatherRows(chunks());
}
