// prettier-ignore
export const CODE_PAGES = ['037', '500', '1047', '273', '277', '278', '280', '284', '285', '297', '871', '1140', '1141', '1142', '1143', '1144', '1145', '1146', '1147', '1148', '1149'] as const;
export type CodePage = (typeof CODE_PAGES)[number];

export function isCodePage(name: string | undefined): name is CodePage {
  return CODE_PAGES.some((codePage) => codePage === name);
}

export const EBCDIC_BLANK = 0x40;

// Sixteen bytes a row. These are the 256 characters of Latin-1 in another order.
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

/** Each other page is the page that it is made from, and the bytes that differ, in hex, each with its character. */
const CHANGES: Record<Exclude<CodePage, '037'>, readonly [base: CodePage, changes: string]> = {
  // International
  '500': ['037', '4A[ 4F! 5A] 5F^ B0¢ BA¬ BB|'],
  // Open systems
  '1047': ['037', '5F^ AD[ B0¬ BAÝ BB¨ BD]'],
  // Germany and Austria
  '273': ['037', '43{ 4AÄ 4F! 59~ 5AÜ 5F^ 63[ 6Aö 7C§ A1ß B0¢ B5@ BA¬ BB| C0ä CC¦ D0ü DC} E0Ö EC\\ FC]'],
  // Denmark and Norway
  '277': ['037', '47} 4A# 4F! 5A¤ 5BÅ 5F^ 67$ 6Aø 70¦ 7BÆ 7CØ 80@ 9C{ 9E[ 9F] A1ü B0¢ BA¬ BB| C0æ D0å DC~'],
  // Finland and Sweden
  '278': [
    '037',
    '43{ 47} 4A§ 4F! 51` 5A¤ 5BÅ 5F^ 63# 67$ 6Aö 79é 7BÄ 7CÖ 9F] A1ü B0¢ B5[ BA¬ BB| C0ä CC¦ D0å DC~ EC@',
  ],
  // Italy
  '280': [
    '037',
    '44{ 48\\ 4A° 4F! 51] 54} 58~ 5Aé 5F^ 6Aò 79ù 7B£ 7C§ 90[ A1ì B0¢ B1# B5@ BA¬ BB| C0à CD¦ D0è DD` E0ç',
  ],
  // Spain and Latin America
  '284': ['037', '49¦ 4A[ 5A] 69# 6Añ 7BÑ A1¨ B0¢ BA^ BB! BD~'],
  // United Kingdom
  '285': ['037', '4A$ 5B£ A1‾ B0¢ B1[ BA^ BC~'],
  // France
  '297': [
    '037',
    '44@ 48\\ 4A° 4F! 51{ 54} 5A§ 5F^ 6Aù 79µ 7B£ 7Cà 90[ A0` A1¨ B0¢ B1# B5] BA¬ BB| BD~ C0é D0è DD¦ E0ç',
  ],
  // Iceland
  '871': ['037', '4Aþ 4F! 5AÆ 5FÖ 79ð 7CÐ 8C` 8E{ 9C} 9E] A1ö AC@ AE[ B0¢ BA¬ BB| BE\\ C0Þ CC~ D0æ E0´ EC^'],
  // The same pages with the euro sign
  '1140': ['037', '9F€'],
  '1141': ['273', '9F€'],
  '1142': ['277', '5A€'],
  '1143': ['278', '5A€ 71\\ E0É'],
  '1144': ['280', '9F€'],
  '1145': ['284', '9F€'],
  '1146': ['285', '9F€ A1¯'],
  '1147': ['297', '9F€'],
  '1148': ['500', '9F€'],
  '1149': ['871', '4AÞ 9F€ C0þ'],
};

function charactersOf(page: CodePage): string[] {
  if (page === '037') return Array.from(PAGE_037);
  const [base, changes] = CHANGES[page];
  const characters = charactersOf(base);
  for (const change of changes.split(' ')) characters[parseInt(change.slice(0, 2), 16)] = change.slice(2);
  return characters;
}

interface Tables {
  readonly toLatin1: Uint8Array;
  readonly toEbcdic: Uint8Array;
  /** A page may have one character beyond Latin-1. In the tables, the one that the page lacks stands in for it. */
  readonly extra: { readonly character: string; readonly standIn: string } | undefined;
}

const tables = new Map<CodePage, Tables>();

function tablesOf(page: CodePage): Tables {
  const known = tables.get(page);
  if (known) return known;
  const characters = charactersOf(page);
  const character = characters.find((each) => each > '\xff');
  const standIn = character && Array.from(PAGE_037).find((each) => !characters.includes(each));
  const extra = character && standIn ? { character, standIn } : undefined;
  const toLatin1 = Uint8Array.from(characters, (each) =>
    (each === extra?.character ? extra.standIn : each).charCodeAt(0),
  );
  const made = { toLatin1, toEbcdic: toLatin1.map((_, latin1) => toLatin1.indexOf(latin1)), extra };
  tables.set(page, made);
  return made;
}

/** The character of a page that Latin-1 lacks, such as the euro sign. */
export function extraCharacterOf(codePage: CodePage = '037'): string | undefined {
  return tablesOf(codePage).extra?.character;
}

/** The byte for a character that `decodeEbcdic` gave. */
export function ebcdicByteOf(character: string, codePage: CodePage = '037'): number {
  const { toEbcdic, extra } = tablesOf(codePage);
  return toEbcdic[(character === extra?.character ? extra.standIn : character).charCodeAt(0)] ?? 0;
}

function translate(bytes: Uint8Array, table: Uint8Array): Buffer {
  const result = Buffer.allocUnsafe(bytes.length);
  for (let at = 0; at < bytes.length; at++) result[at] = table[bytes[at] ?? 0] ?? 0;
  return result;
}

/** One character a byte, control characters included: 25 is LF, and 15 is NEL (U+0085). */
export function decodeEbcdic(bytes: Uint8Array, codePage: CodePage = '037'): string {
  const { toLatin1, extra } = tablesOf(codePage);
  const text = translate(bytes, toLatin1).toString('latin1');
  return extra ? text.replaceAll(extra.standIn, extra.character) : text;
}

/** One byte a character. A character that the page lacks becomes a question mark. */
export function encodeEbcdic(text: string, codePage: CodePage = '037'): Uint8Array {
  const { toEbcdic, extra } = tablesOf(codePage);
  const latin1 = extra
    ? text.replaceAll(extra.standIn, '?').replaceAll(extra.character, extra.standIn)
    : text;
  return translate(Buffer.from(latin1.replace(/[^\0-\xff]/gu, '?'), 'latin1'), toEbcdic);
}
