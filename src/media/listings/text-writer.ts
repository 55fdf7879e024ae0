import type { BatchSource } from '../batches.js';
import type { Carriage } from '../carriage.js';
import type { Motion, PrintLine } from '../print-line.js';
import { repeated, safeText } from './writing.js';

/** What moves the paper from one line of text to the next, by the lines to advance. */
const FEEDS = ['\r', '\n', '\n\n', '\n\n\n'];

/** Text has no channels, so a skip becomes the line feeds, after a form feed if need be, that reach the same line. */
export function feedFor(motion: Motion, carriage: Carriage): string {
  const first = carriage.line === 0;
  const usual = motion.kind === 'advance' && !first ? FEEDS[motion.lines] : undefined;
  if (usual !== undefined) {
    carriage.move(motion);
    return usual;
  }
  const { eject, feeds } = carriage.withoutTape(motion);
  if (first) return '\n'.repeat(eject ? feeds : Math.max(0, feeds - 1));
  return eject ? `\n\f${'\n'.repeat(feeds)}` : '\n'.repeat(feeds);
}

export async function* writeText(
  lines: BatchSource<PrintLine>,
  carriage: Carriage,
): AsyncIterable<Uint8Array> {
  for await (const batch of lines) {
    let out = '';
    for (const { motion, text } of batch) {
      if (motion.kind === 'advance' && motion.lines >= FEEDS.length) {
        out = yield* repeated(out, '\n', motion.lines - (carriage.line === 0 ? 1 : 0));
        carriage.move(motion);
      } else out += feedFor(motion, carriage);
      out += safeText(text);
    }
    yield Buffer.from(out);
  }
  if (carriage.line > 0) yield Buffer.from('\n');
}
