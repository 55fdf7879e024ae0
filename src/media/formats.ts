/** The deck formats that can be both read and written. */
export const DECK_FORMATS = [
  'cards',
  'ebcdic',
  'bin',
  'cbn',
  'bcd',
  'h80',
  'jtm-text',
  'jtm-binary',
] as const;
export type DeckFormat = (typeof DECK_FORMATS)[number];

/** The print formats that can be both read and written. */
export const LISTING_FORMATS = ['asa', 'text', 'machine', 'jtm-print'] as const;
export type ListingFormat = (typeof LISTING_FORMATS)[number];

/** Every format that can be read. */
export const INPUT_FORMATS = [...LISTING_FORMATS, 'cdc', ...DECK_FORMATS, 'scan'] as const;
export type Format = (typeof INPUT_FORMATS)[number];

/** `scan`, which is pictures of cards, can only be read. */
export function isDeckFormat(name: string): name is DeckFormat | 'scan' {
  return name === 'scan' || DECK_FORMATS.some((format) => format === name);
}
