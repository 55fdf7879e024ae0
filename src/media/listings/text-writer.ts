import type { BatchSource } from '../batches.js';
import type { Carriage } from '../carriage.js';
import type { PrintLine } from '../print-line.js';
import { repeated } from './writing.js';
import { printable } from '../printable.js';

/** Text has no channels, so a skip becomes the line feeds, after a form feed if need be, that reach the same line. */
export async function* writeText(
  lines: BatchSource<PrintLine>,
  carriage: Carriage,
): AsyncIterable<Uint8Array> {
  for await (const batch of lines) {
    let out = '';
    for (const { motion, text } of batch) {
      const first = carriage.line === 0;
      const { eject, feeds } = carriage.withoutTape(motion);
      if (!first) out += eject ? '\n\f' : feeds === 0 ? '\r' : '';
      // A file starts on line 1, so the first line feed is not needed.
      const count = first && !eject ? feeds - 1 : feeds;
      out = (count === 1 ? `${out}\n` : yield* repeated(out, '\n', count)) + printable(text);
    }
    yield Buffer.from(out);
  }
  if (carriage.line > 0) yield Buffer.from('\n');
}
