import { deflateSync } from 'node:zlib';
import type { Batches, BatchSource } from '../batches.js';
import { deflated, deflateHere, type Deflater } from './deflate.js';
import { PdfFile } from './file.js';
import { addFont } from './font.js';
import { placeOn, type Size } from './office-paper.js';
import type { PdfStyle } from './style.js';

/** What the pages of a PDF all have on them, as PDF operators. It is stored once, however many pages there are. */
interface Stock extends Size {
  readonly deflated: Uint8Array;
}

export interface PdfOptions extends Pick<PdfStyle, 'sheet'> {
  readonly title: string;
  /** By default, this thread deflates every page. */
  readonly deflater?: Deflater | undefined;
}

/** A batch of cards can be a thousand pages, of several kilobytes each. */
const PAGES_AT_ONCE = 32;

const stocks = new Map<string, Stock>();

/** A stock takes longer to draw than most listings do, so each is drawn once. */
export function stockOf<Form extends Size>(form: Form, draw: (form: Form) => string): Stock {
  const key = JSON.stringify(form);
  const stock = stocks.get(key) ?? {
    width: form.width,
    height: form.height,
    deflated: deflateSync(draw(form)),
  };
  stocks.set(key, stock);
  return stock;
}

/** `draw` gives the operators for one page, in Latin-1. It can set text in the font `/Type`. */
export async function* writeSheets<T>(
  pages: BatchSource<T>,
  stock: Stock,
  draw: (page: T) => string,
  { title, sheet = 'fanfold', deflater = deflateHere }: PdfOptions,
): AsyncIterable<Uint8Array> {
  const { width, height, placing } = placeOn(sheet, stock);
  const showStock = `${placing}/Stock Do\n`;
  async function* contents(): Batches<string> {
    for await (const batch of pages) {
      for (let at = 0; at < batch.length; at += PAGES_AT_ONCE)
        yield batch.slice(at, at + PAGES_AT_ONCE).map((page) => showStock + draw(page));
    }
  }
  const file = new PdfFile();
  const drawing = file.addDrawing(stock.width, stock.height, stock.deflated);
  const resources = `/XObject<</Stock ${drawing} 0 R>>${addFont(file)}`;
  for await (const batch of deflater(contents())) {
    for (const content of batch) file.addPage(content);
    yield file.take();
  }
  // Viewers refuse a PDF that has no page.
  if (file.pages === 0) file.addPage(deflated(showStock));
  yield* file.finish({ width, height, resources }, title);
}
