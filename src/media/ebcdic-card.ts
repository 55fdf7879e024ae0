import { blankCard, type Card } from './card.js';
import { MediaError } from './error.js';
import { holesOf, rowsOf } from './holes.js';

// The card code of System/360. The high half of a byte picks the zone punches and the low half the digit punches.
// prettier-ignore
const ZONES = {
  low: ['12-9', '11-9', '0-9', '9', '12-0-9', '12-11-9', '11-0-9', '12-11-0-9', '12-0', '12-11', '11-0', '12-11-0', '12', '11', '0', ''],
  high: ['12-9', '11-9', '0-9', '9', '12', '11', '0', '', '12-0', '12-11', '11-0', '12-11-0', '12-0-9', '12-11-9', '11-0-9', '12-11-0-9'],
  zero: ['12-0-1-8-9', '12-11-1-8-9', '11-0-1-8-9', '12-11-0-1-8-9', '', '12', '11', '12-11-0', '12-0-1-8', '12-11-1-8', '11-0-1-8', '12-11-0-1-8', '12-0', '11-0', '0-2-8', '0'],
};
const EXCEPTIONS: Readonly<Record<number, string>> = { 0x61: '0-1', 0x6a: '12-11', 0xe1: '11-0-1-9' };

function rowsOfByte(byte: number): string {
  const [zone, digit] = [byte >> 4, byte & 0xf];
  if (digit === 0) return ZONES.zero[zone] ?? '';
  const lastLowDigit = zone < 8 ? 8 : 9;
  if (digit <= lastLowDigit) return EXCEPTIONS[byte] ?? `${ZONES.low[zone] ?? ''}-${digit}`;
  return EXCEPTIONS[byte] ?? `${ZONES.high[zone] ?? ''}-8-${digit - 8}`;
}

const HOLES = Uint16Array.from({ length: 256 }, (_, byte) => holesOf(rowsOfByte(byte)));
const BYTES = new Map(Array.from(HOLES, (holes, byte) => [holes, byte]));

export function holesOfEbcdic(byte: number): number {
  return HOLES[byte] ?? 0;
}

/** The card for up to 80 bytes. Every byte value has its holes, so this cannot fail. */
export function cardOfEbcdic(bytes: Uint8Array): Card {
  return blankCard().map((_, column) => (column < bytes.length ? holesOfEbcdic(bytes[column] ?? 0) : 0));
}

/** The 80 bytes of a card. A column with two holes in rows 1 to 7 has no byte, and is refused. */
export function ebcdicOf(card: Card): Uint8Array {
  return Uint8Array.from(card, (holes, column) => {
    const byte = BYTES.get(holes);
    if (byte !== undefined) return byte;
    throw new MediaError(
      `column ${column + 1}: EBCDIC has no byte for holes ${rowsOf(holes)}`,
      'use a column-binary format such as bin',
    );
  });
}
