export const CARD_COLUMNS = 80;

/**
 * A punched card: 80 columns of 12 holes. In a column, row 12 is 0x800, row 11 is 0x400, row 0 is 0x200,
 * and so on down to row 9, which is 0x001.
 */
export type Card = Uint16Array;

export function blankCard(): Card {
  return new Uint16Array(CARD_COLUMNS);
}
