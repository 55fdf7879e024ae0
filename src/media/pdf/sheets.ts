import type { BatchSource } from '../batches.js';
import { deflated, PdfFile } from './file.js';
import { addFont } from './font.js';

/** A PDF whose pages are all the same stock with something else on each. Drawings are PDF operators, in Latin-1. */
interface Sheets<T> {
  readonly title: string;
  readonly width: number;
  readonly height: number;
  /** Stored once, however many pages there are. */
  readonly stock: string;
  /** It can set text in the font `/Type`. */
  readonly draw: (page: T) => string;
}

const SHOW_STOCK = '/Stock Do\n';

export async function* writeSheets<T>(pages: BatchSource<T>, sheets: Sheets<T>): AsyncIterable<Uint8Array> {
  const { width, height, draw } = sheets;
  const file = new PdfFile();
  const resources = `/XObject<</Stock ${file.addDrawing(width, height, sheets.stock)} 0 R>>${addFont(file)}`;
  for await (const batch of pages) {
    for (const page of batch) file.addPage(deflated(SHOW_STOCK + draw(page)));
    yield file.take();
  }
  // Viewers refuse a PDF that has no page.
  if (file.pages === 0) file.addPage(deflated(SHOW_STOCK));
  yield* file.finish({ width, height, resources }, sheets.title);
}
