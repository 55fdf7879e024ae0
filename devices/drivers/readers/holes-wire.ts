// The ways in which home-built readers send holes: as lines of hex digits, or as frames of bytes.
import { blankCard, CARD_COLUMNS, type Card } from '../../../src/media/card.js';
import { printable } from '../../../src/media/printable.js';
import type { Panel } from '../../device.js';
import { DeviceFault } from '../../fault.js';
import type { CardParser, CardQueue } from './card-stream.js';
import { LineSplitter } from './line-splitter.js';
import { noteStartUpText } from './start-up.js';

/** From the top of the card, which is the top bit of a column. */
export const ROWS = ['12', '11', '0', '1', '2', '3', '4', '5', '6', '7', '8', '9'] as const;
export const UNUSED_BIT = '-';

const DIGITS = 3 * CARD_COLUMNS;
const CARD_LINE = /^([\da-f]+)(?:\*([\da-f]{4}))?$/i;
/** A line is a damaged card, and not a greeting, if it has many digits, only digits, a checksum, or a card's length. */
const LIKE_A_CARD = /[\da-f]{24}|^[\da-f]{3,}$|\*[\da-f]{4}$|^.{160}/i;
/** A comment or a report that has lost its line end has swallowed the next card. */
const HOLDS_A_CARD = /[\da-f]{200}/i;
const MAX_REASON_LENGTH = 80;
const CHECK_THE_LINE = 'check the cable and baud';

/** `rows` names the row of each bit that the reader sends, from the top bit down. */
function cardFrom(valueAt: (column: number) => number, rows: readonly string[]): Card {
  const bits = ROWS.map((row) => rows.length - 1 - rows.indexOf(row));
  return blankCard().map((_, column) => {
    const value = valueAt(column);
    return bits.reduce((holes, bit) => (holes << 1) | ((value >> bit) & 1), 0);
  });
}

function cardFromDigits(digits: string, rows: readonly string[]): Card {
  return cardFrom((column) => parseInt(digits.slice(3 * column, 3 * column + 3), 16) || 0, rows);
}

/** CRC-16/XMODEM, which avr-libc has as `_crc_xmodem_update`. */
function crcOf(text: string): number {
  let crc = 0;
  for (const byte of Buffer.from(text, 'latin1')) {
    crc ^= byte << 8;
    for (let bit = 0; bit < 8; bit++) crc = ((crc << 1) ^ (crc & 0x8000 ? 0x1021 : 0)) & 0xffff;
  }
  return crc;
}

function jam(reason: string): DeviceFault {
  const why = reason === '' ? '' : ` (${printable(reason.slice(0, MAX_REASON_LENGTH))})`;
  return new DeviceFault(
    'read-check',
    `a card was not read${why}`,
    'clear the track, put it back, and start the reader',
  );
}

function flawOf(line: string, needsChecksum: boolean): string | undefined {
  const [, digits, checksum] = CARD_LINE.exec(line) ?? [];
  if (digits === undefined) return `it is not a line of hex digits; ${CHECK_THE_LINE}`;
  if (digits.length !== DIGITS) return `it has ${digits.length} hex digits, not ${DIGITS}; ${CHECK_THE_LINE}`;
  if (checksum === undefined)
    return needsChecksum ? 'it has no checksum; send one, or set checksum = false' : undefined;
  const crc = crcOf(digits).toString(16).toUpperCase().padStart(4, '0');
  return checksum.toUpperCase() === crc
    ? undefined
    : `its checksum is wrong (${checksum}, where its digits give ${crc}); ${CHECK_THE_LINE}`;
}

/** A card is a line of hex digits. A line that starts with # is a comment, and one that starts with ! is a report. */
export function hexParser(
  { rows, checksum }: { readonly rows: readonly string[]; readonly checksum: boolean },
  queue: CardQueue,
  panel: Panel,
): CardParser {
  let inDeck = false;
  const endDeck = (): void => {
    // A blank card stands in for the one that jammed.
    if (queue.interrupted && inDeck)
      queue.addCard(blankCard(), 'it jammed, and the deck was ended without it');
    else if (queue.interrupted)
      panel.note?.('the first card of a deck jammed, and the deck was ended without it');
    inDeck = false;
    queue.endDeck();
  };
  const clearJam = (): void => {
    if (queue.fault) panel.note?.('the jam is cleared; the deck stays open for the card that was not read');
    queue.fault = undefined;
  };
  const onLine = (line: string): void => {
    const text = line.trim();
    const [, report = '', reason = ''] = /^!(JAM|READY|END)\b\s*(.*)$/i.exec(text) ?? [];
    const bare = text.replace(/\s/g, '');
    const isSpoken = /^[#!]/.test(text) && !HOLDS_A_CARD.test(bare);
    if (text === '' || (isSpoken && text.startsWith('#'))) return;
    const said = isSpoken ? report.toUpperCase() : '';
    if (said === 'JAM') queue.interrupt(jam(reason));
    else if (said === 'READY') clearJam();
    else if (said === 'END') endDeck();
    else if (!inDeck && !LIKE_A_CARD.test(bare)) noteStartUpText(panel, text);
    else {
      inDeck = true;
      queue.addCard(cardFromDigits(bare, rows), flawOf(bare, checksum));
    }
  };
  return new LineSplitter(onLine, endDeck);
}

interface Frame {
  readonly format: 'packed' | 'little-endian' | 'big-endian';
  readonly rows: readonly string[];
  readonly header: Buffer;
  readonly trailer: Buffer;
  /** Between the header and the columns. Any bit that is set means that there is no card. */
  readonly statusBytes: number;
  /** The bits of the status that mean only an empty hopper. */
  readonly emptyBits: number;
}

/** A card is a fixed number of bytes: a header, a status, the columns and a trailer. */
export class FrameParser implements CardParser {
  private held = Buffer.alloc(0);
  private readonly length: number;
  private readonly columnBytes: number;
  /** Bytes passed over in search of a header, since the last card. Undefined before the first. */
  private skipped: number | undefined;

  constructor(
    private readonly frame: Frame,
    private readonly queue: CardQueue,
  ) {
    this.columnBytes = CARD_COLUMNS * (frame.format === 'packed' ? 1.5 : 2);
    this.length = frame.header.length + frame.statusBytes + this.columnBytes + frame.trailer.length;
  }

  get inCard(): boolean {
    return this.held.length > 0;
  }

  receive(bytes: Buffer): void {
    this.held = Buffer.concat([this.held, bytes]);
    this.findHeader();
    while (this.held.length >= this.length) {
      this.take(this.held.subarray(0, this.length));
      this.held = this.held.subarray(this.length);
      this.findHeader();
    }
  }

  timeOut(): void {
    const { length } = this.held;
    this.held = Buffer.alloc(0);
    // Before the first card, a few bytes are a greeting or a glitch.
    if (length <= this.frame.header.length || (this.skipped === undefined && length < this.length / 2))
      return;
    this.queue.addCard(blankCard(), `only ${length} of its ${this.length} bytes came; ${CHECK_THE_LINE}`);
  }

  private findHeader(): void {
    const { header } = this.frame;
    const fits = (at: number): boolean => {
      const part = this.held.subarray(at, at + header.length);
      return part.equals(header.subarray(0, part.length));
    };
    let at = 0;
    while (!fits(at)) at++;
    this.held = this.held.subarray(at);
    if (this.skipped !== undefined) this.skipped += at;
  }

  private take(bytes: Buffer): void {
    const { format, header, trailer, statusBytes, emptyBits } = this.frame;
    const read = format === 'little-endian' ? 'readUIntLE' : 'readUIntBE';
    const status = statusBytes > 0 ? bytes[read](header.length, statusBytes) : 0;
    const missed = (this.skipped ?? 0) >= this.columnBytes;
    this.skipped = 0;
    if (status & ~emptyBits) return this.queue.interrupt(jam(`status ${status.toString(16)}`));
    if (status !== 0) {
      this.queue.fault = undefined;
      return;
    }
    const columns = bytes.subarray(header.length + statusBytes, this.length - trailer.length);
    const card =
      format === 'packed'
        ? cardFromDigits(columns.toString('hex'), this.frame.rows)
        : cardFrom((column) => columns[read](2 * column, 2), this.frame.rows);
    if (missed) this.queue.addCard(card, `the card before it had no header; ${CHECK_THE_LINE}`);
    else if (bytes.subarray(this.length - trailer.length).equals(trailer)) this.queue.addCard(card);
    else this.queue.addCard(card, `it does not end with its trailer; ${CHECK_THE_LINE}`);
  }
}
