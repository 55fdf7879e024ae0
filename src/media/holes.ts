/** The rows of a card, top to bottom. */
export const ROWS = [12, 11, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9] as const;

/** How many ways there are to punch one column. */
export const HOLE_PATTERNS = 4096;

const TOP_ROW = 0x800;

export function isPunched(holes: number, rowIndex: number): boolean {
  return (holes & (TOP_ROW >> rowIndex)) !== 0;
}

/** A column from the way the manuals write it, such as `12-3-8`. The empty string is a blank column. */
export function holesOf(rows: string): number {
  const names = rows.split('-');
  return ROWS.reduce<number>(
    (holes, row, index) => (names.includes(String(row)) ? holes | (TOP_ROW >> index) : holes),
    0,
  );
}

export function rowsOf(holes: number): string {
  return ROWS.filter((_, index) => isPunched(holes, index)).join('-');
}
