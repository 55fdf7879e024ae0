import type { Batches } from '../../media/batches.js';
import type { ByteSource } from '../../media/bytes.js';
import type { TextOptions } from '../../media/guesses.js';
import { readListing } from '../../media/listing.js';
import { SINGLE_SPACE, type PrintLine } from '../../media/print-line.js';
import { timeOf } from '../../operator/views.js';
import { onNewPage, TOP_OF_FORM } from '../new-page.js';
import type { Printing } from './control-file.js';

/** Of a page from pr(1), the lines above the text and the lines below it. */
const PR_MARGIN = 5;

/** One file of a job, from the top of a page of its own. */
export function layOutFile(
  bytes: ByteSource,
  printing: Printing,
  pageLines: number,
  options: TextOptions & { readonly plainFormat?: 'text' | 'asa' | undefined },
): Batches<PrintLine> {
  const { format, indent, title } = printing;
  const from = format === 'asa' ? format : options.plainFormat;
  const lines = readListing(bytes, { ...options, from: from ?? 'text', presumed: !from, examine: true });
  if (format === 'pr') return headed(lines, title, Math.max(1, pageLines - 2 * PR_MARGIN));
  return onNewPage(indent > 0 ? indented(lines, ' '.repeat(indent)) : lines);
}

async function* indented(batches: Batches<PrintLine>, margin: string): Batches<PrintLine> {
  for await (const batch of batches) {
    yield batch.map(({ motion, text }) => ({ motion, text: text && margin + text }));
  }
}

async function* headed(batches: Batches<PrintLine>, title: string, body: number): Batches<PrintLine> {
  const time = timeOf(Date.now()).slice(0, -':00'.length);
  let page = 0;
  let used = body;
  for await (const batch of batches) {
    yield batch.flatMap((line): PrintLine[] => {
      const { motion, text } = line;
      if (motion.kind === 'advance' && page > 0 && (used += motion.lines) <= body) return [line];
      used = 1;
      return [
        TOP_OF_FORM,
        { motion: { kind: 'advance', lines: 2 }, text: `${time}  ${title}  Page ${++page}` },
        { motion: { kind: 'advance', lines: 2 }, text: '' },
        { motion: SINGLE_SPACE, text },
      ];
    });
  }
}
