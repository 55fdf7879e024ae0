import type { BatchSource } from '../batches.js';
import { Carriage, type Form } from '../carriage.js';
import type { Motion, PrintLine } from '../print-line.js';
import { repeated, safeText } from './writing.js';

/** What moves the paper from one line of text to the next, by the lines to advance. */
const FEEDS = ['\r', '\n', '\n\n', '\n\n\n'];

/** Text has no channels, so a skip becomes the line feeds, after a form feed if need be, that reach the same line. */
function feedFor(motion: Motion, carriage: Carriage): string {
  const first = carriage.line === 0;
  const { eject, feeds } = carriage.withoutTape(motion);
  if (first) return '\n'.repeat(eject ? feeds : Math.max(0, feeds - 1));
  return eject ? `\n\f${'\n'.repeat(feeds)}` : (FEEDS[feeds] ?? '\n'.repeat(feeds));
}

/** The bytes below 20 in ASCII, or NaN if there is a DEL. It looks at four at a time. */
function countControls(ascii: Buffer): number {
  if (ascii.includes(0x7f)) return NaN;
  const words = new Int32Array(ascii.buffer, ascii.byteOffset, ascii.length >> 2);
  let count = ascii.subarray(4 * words.length).filter((byte) => byte < 0x20).length;
  for (let at = 0; at < words.length; at++) {
    const word = words[at] ?? 0;
    const flags = (~(word | (word >> 1)) >> 5) & 0x01010101;
    count += Math.imul(flags, 0x01010101) >> 24;
  }
  return count;
}

/**
 * A batch that is plain ASCII with no long advance, as nearly all are; else undefined, with the carriage anywhere.
 * Counting the controls in the result is several times faster than searching each line for one.
 */
function plainBatch(batch: readonly PrintLine[], carriage: Carriage): Buffer | undefined {
  let out = '';
  let controls = 0;
  for (const { motion, text } of batch) {
    if (motion.kind === 'advance' && motion.lines > 0xff) return undefined;
    const feed = feedFor(motion, carriage);
    controls += feed.length;
    out += feed + text;
  }
  if (Buffer.byteLength(out) !== out.length) return undefined;
  const bytes = Buffer.from(out, 'latin1');
  return countControls(bytes) === controls ? bytes : undefined;
}

function* anyBatch(batch: readonly PrintLine[], carriage: Carriage): Iterable<Uint8Array> {
  let out = '';
  for (const { motion, text } of batch) {
    if (motion.kind === 'advance' && motion.lines > 1) {
      out = yield* repeated(out, '\n', motion.lines - (carriage.line === 0 ? 1 : 0));
      carriage.move(motion);
    } else out += feedFor(motion, carriage);
    out += safeText(text);
  }
  yield Buffer.from(out);
}

export async function* writeText(lines: BatchSource<PrintLine>, form: Form): AsyncIterable<Uint8Array> {
  const carriage = new Carriage(form);
  for await (const batch of lines) {
    const { line } = carriage;
    const plain = plainBatch(batch, carriage);
    if (plain) yield plain;
    else {
      carriage.line = line;
      yield* anyBatch(batch, carriage);
    }
  }
  if (carriage.line > 0) yield Buffer.from('\n');
}
