export const CODE_PAGES = ['037', '500', '1047'] as const;
export type CodePage = (typeof CODE_PAGES)[number];

export function isCodePage(name: string | undefined): name is CodePage {
  return CODE_PAGES.some((codePage) => codePage === name);
}

export const EBCDIC_BLANK = 0x40;

// Sixteen bytes a row. Each of the three code pages is the 256 characters of Latin-1 in another order.
const PAGE_037 = [
  '\x00\x01\x02\x03\x9c\x09\x86\x7f\x97\x8d\x8e\x0b\x0c\x0d\x0e\x0f',
  '\x10\x11\x12\x13\x9d\x85\x08\x87\x18\x19\x92\x8f\x1c\x1d\x1e\x1f',
  '\x80\x81\x82\x83\x84\x0a\x17\x1b\x88\x89\x8a\x8b\x8c\x05\x06\x07',
  '\x90\x91\x16\x93\x94\x95\x96\x04\x98\x99\x9a\x9b\x14\x15\x9e\x1a',
  ' \xa0âäàáãåçñ¢.<(+|',
  '&éêëèíîïìß!$*);¬',
  '-/ÂÄÀÁÃÅÇÑ¦,%_>?',
  'øÉÊËÈÍÎÏÌ`:#@\'="',
  'Øabcdefghi«»ðýþ±',
  '°jklmnopqrªºæ¸Æ¤',
  'µ~stuvwxyz¡¿ÐÝÞ®',
  '^£¥·©§¶¼½¾[]¯¨´×',
  '{ABCDEFGHI\xadôöòóõ',
  '}JKLMNOPQR¹ûüùúÿ',
  '\\÷STUVWXYZ²ÔÖÒÓÕ',
  '0123456789³ÛÜÙÚ\x9f',
].join('');

interface Tables {
  readonly toLatin1: Uint8Array;
  readonly toEbcdic: Uint8Array;
}

function tablesOf(changes: Readonly<Record<number, string>>): Tables {
  const toLatin1 = Uint8Array.from(PAGE_037, (character, byte) => (changes[byte] ?? character).charCodeAt(0));
  return { toLatin1, toEbcdic: toLatin1.map((_, latin1) => toLatin1.indexOf(latin1)) };
}

/** Each code page is given by its differences from 037. */
const TABLES: Record<CodePage, Tables> = {
  '037': tablesOf({}),
  '500': tablesOf({ 0x4a: '[', 0x4f: '!', 0x5a: ']', 0x5f: '^', 0xb0: '¢', 0xba: '¬', 0xbb: '|' }),
  '1047': tablesOf({ 0x5f: '^', 0xad: '[', 0xb0: '¬', 0xba: 'Ý', 0xbb: '¨', 0xbd: ']' }),
};

function translate(bytes: Uint8Array, table: Uint8Array): Buffer {
  const result = Buffer.allocUnsafe(bytes.length);
  for (let at = 0; at < bytes.length; at++) result[at] = table[bytes[at] ?? 0] ?? 0;
  return result;
}

/** One character a byte, control characters included: 25 is LF, and 15 is NEL (U+0085). */
export function decodeEbcdic(bytes: Uint8Array, codePage: CodePage = '037'): string {
  return translate(bytes, TABLES[codePage].toLatin1).toString('latin1');
}

/** One byte a character. A character outside Latin-1 becomes a question mark. */
export function encodeEbcdic(text: string, codePage: CodePage = '037'): Uint8Array {
  return translate(Buffer.from(text.replace(/[^\0-\xff]/gu, '?'), 'latin1'), TABLES[codePage].toEbcdic);
}
