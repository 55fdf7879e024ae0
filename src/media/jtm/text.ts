// ISO 8832's simple text document, JTM-1: GraphicStrings laid end to end.
import type { Batches, BatchSource } from '../batches.js';
import type { ByteSource } from '../bytes.js';
import { MediaError } from '../error.js';
import { hexOf, readBer, type Schema } from './ber.js';
import { GraphicString, graphicString, isGraphicString } from './graphic-string.js';

export function textSchema(): Schema<string> {
  const records: string[] = [];
  const string = new GraphicString();
  return {
    records,
    open(tag, depth) {
      if (depth > 0) string.segment(tag);
      else if (!isGraphicString(tag))
        throw new MediaError(`tag ${hexOf(tag)} is not a line of a text document`);
    },
    contents: (bytes) => string.add(bytes),
    close(depth) {
      if (depth === 0) records.push(string.take());
    },
  };
}

export function readJtmText(bytes: ByteSource): Batches<string> {
  return readBer(bytes, textSchema());
}

export async function* writeJtmText(lines: BatchSource<string>): AsyncIterable<Uint8Array> {
  for await (const batch of lines) yield Buffer.from(batch.map(graphicString).join(''), 'latin1');
}
