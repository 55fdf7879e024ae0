import { deflateSync } from 'node:zlib';
import type { BatchSource } from '../batches.js';
import { ByteWriter } from './byte-writer.js';
import { deflateHere, forEachPage, type Contents, type Deflater } from './deflate.js';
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
const BYTES_AT_ONCE = 100e3;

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

async function* contentsOf<T>(pages: BatchSource<T>, draw: (page: T) => string): AsyncIterable<Contents> {
  const content = new ByteWriter();
  const ends: number[] = [];
  for await (const batch of pages) {
    for (const page of batch) {
      content.text(draw(page));
      ends.push(content.length);
      if (content.length >= BYTES_AT_ONCE) yield { bytes: content.take(), ends: ends.splice(0) };
    }
    if (ends.length > 0) yield { bytes: content.take(), ends: ends.splice(0) };
  }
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
  const file = new PdfFile();
  const drawing = file.addDrawing(stock.width, stock.height, stock.deflated);
  const resources = `/XObject<</Stock ${drawing} 0 R>>${addFont(file)}`;
  for await (const batch of deflater(contentsOf(pages, (page) => showStock + draw(page)))) {
    forEachPage(batch, (content) => file.addPage(content));
    yield file.take();
  }
  // Viewers refuse a PDF that has no page.
  if (file.pages === 0) file.addPage(deflateSync(showStock));
  yield* file.finish({ width, height, resources }, title);
}
