import { buffer } from 'node:stream/consumers';
import * as z from 'zod';
import { Failure } from '../../base/problem.js';
import { MediaError } from '../../media/error.js';
import { MAX_PICTURE_BYTES } from '../../media/scan/limits.js';
import { scanDeck } from '../../media/scan/scan-deck.js';
import type { ScannedDeck } from '../../media/scan/scanned-deck.js';
import { IncomingBytes } from '../incoming-bytes.js';
import { parseJson, contextOf, type WebContext, type WebRequest } from './request.js';

const MAX_PICTURES = 2000;
const MAX_LIST_BYTES = 1024 * 1024;

const list = z
  .array(z.object({ name: z.string().max(255), size: z.int().min(1) }))
  .min(1)
  .max(MAX_PICTURES);

interface Part {
  readonly name: string;
  readonly size: number;
  readonly bytes: IncomingBytes;
}

/** Puts each picture on disk. With `listed`, a line of JSON comes first, and gives their names and sizes. */
async function receive(
  web: WebContext,
  body: AsyncIterable<Uint8Array>,
  listed: boolean,
  parts: Part[],
): Promise<void> {
  const expect = (pictures: z.infer<typeof list>): void => {
    parts.push(...pictures.map((picture) => ({ ...picture, bytes: new IncomingBytes(web.spool.documents) })));
  };
  if (!listed) expect([{ name: '', size: Infinity }]);
  let heading = Buffer.alloc(0);
  let at = 0;
  for await (let chunk of body) {
    if (parts.length === 0) {
      heading = Buffer.concat([heading, chunk]);
      const end = heading.indexOf('\n');
      if (end < 0 && heading.length < MAX_LIST_BYTES) continue;
      expect(parseJson(heading.toString('utf8', 0, end), list));
      chunk = heading.subarray(end + 1);
    }
    while (chunk.length > 0) {
      const part = parts[at];
      if (!part) throw new MediaError('the upload is longer than its list of pictures says');
      const piece = chunk.subarray(0, part.size - part.bytes.length);
      await part.bytes.add(piece);
      if (part.bytes.length > MAX_PICTURE_BYTES)
        throw new Failure('too-large', `a picture may have ${MAX_PICTURE_BYTES} bytes`, 'scan at 300 dpi');
      chunk = chunk.subarray(piece.length);
      if (part.bytes.length === part.size) await parts[at++]?.bytes.seal();
    }
  }
  if (listed && (at === 0 || at < parts.length))
    throw new MediaError('the upload is shorter than its list of pictures says');
}

/** Reads the cards in an upload of one picture, or of several. */
export async function scanUpload(
  web: WebContext,
  request: WebRequest,
  body: AsyncIterable<Uint8Array>,
  listed: boolean,
  hints: Parameters<typeof scanDeck>[1],
): Promise<ScannedDeck> {
  const options = { ...hints, signal: contextOf(request).signal };
  const parts: Part[] = [];
  // The deck reads its pictures again for the proof, so they stay until the answer has gone.
  const discard = (): void => void Promise.allSettled(parts.map(({ bytes }) => bytes.discard()));
  try {
    await receive(web, body, listed, parts);
  } finally {
    if (options.signal.aborted) discard();
    else options.signal.addEventListener('abort', discard);
  }
  const pictures = parts.map(({ name, bytes }) => ({
    name,
    bytes: () => buffer(bytes.bytes()),
    pieces: () => bytes.bytes(),
  }));
  return scanDeck(pictures, options);
}
