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

export type Format = DeckFormat | ListingFormat;

export function isDeckFormat(name: string): name is DeckFormat {
  return DECK_FORMATS.some((format) => format === name);
}
