/** The rows of a card, top to bottom. */
export const ROWS = [12, 11, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9] as const;

/** How many ways there are to punch one column. */
export const HOLE_PATTERNS = 4096;

const TOP_ROW = 0x800;
const ROW_BITS = new Map(ROWS.map((row, index) => [String(row), TOP_ROW >> index]));

export function isPunched(holes: number, rowIndex: number): boolean {
  return (holes & (TOP_ROW >> rowIndex)) !== 0;
}

/** A column from the way the manuals write it, such as `12-3-8`. The empty string is a blank column. */
export function holesOf(rows: string): number {
  return rows.split('-').reduce((holes, row) => holes | (ROW_BITS.get(row) ?? 0), 0);
}

export function rowsOf(holes: number): string {
  return ROWS.filter((_, index) => isPunched(holes, index)).join('-');
}
