import { inSteps, mapInSteps } from './give-way.js';

type Row = readonly (string | number)[];

/** Lines up cells under their headings. */
export function table(headings: readonly string[], rows: readonly Row[]): string[] {
  const widths = headings.map(({ length }) => length);
  for (const row of rows) widen(widths, row);
  return [headings, ...rows].map((row) => lineOf(row, widths));
}

/** The same for a table so long that it must not be made in one go. Each row is made twice, and none is kept. */
export async function longTable<T>(
  headings: readonly string[],
  items: readonly T[],
  rowOf: (item: T) => Row,
): Promise<string[]> {
  const widths = headings.map(({ length }) => length);
  for await (const some of inSteps(items)) for (const item of some) widen(widths, rowOf(item));
  return [lineOf(headings, widths)].concat(await mapInSteps(items, (item) => lineOf(rowOf(item), widths)));
}

function widen(widths: number[], row: Row): void {
  widths.forEach((width, column) => (widths[column] = Math.max(width, String(row[column] ?? '').length)));
}

function lineOf(row: Row, widths: readonly number[]): string {
  return row
    .map((cell, column) => String(cell).padEnd(widths[column] ?? 0))
    .join('  ')
    .trimEnd();
}
