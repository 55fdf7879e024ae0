import { once } from 'node:events';
import type { ServerResponse } from 'node:http';
import type { HttpBindings } from '@hono/node-server';
import { RESPONSE_ALREADY_SENT } from '@hono/node-server/utils/response';
import { giveWay } from '../../base/give-way.js';
import { Mutex } from '../../base/mutex.js';
import { RetryLater } from './http-error.js';
import { measure } from './measured-file.js';
import { FRAMES } from './wire.js';

/** Each download holds about a megabyte. */
const MAX_AT_ONCE = 32;
/** When all places are taken, a download whose caller has taken no bytes for this long is cut off. */
const STALLED_MS = 5000;
const MAX_STEM_LENGTH = 80;

const TEXT = 'text/plain; charset=utf-8';
const TYPES = new Map([
  ['pdf', 'application/pdf'],
  ['tar.gz', 'application/gzip'],
  ['svg', 'image/svg+xml'],
  ...['text', 'txt', 'asa', 'cards'].map((format) => [format, TEXT] as const),
  [FRAMES.format, FRAMES.type],
]);

/** Sends files. Only one piece is made at a time, so many downloads delay the printers no more than one does. */
export class Downloads {
  /** Each download, and the time at which it began to wait for its caller. */
  private readonly open = new Map<ServerResponse, number>();
  private readonly turn = new Mutex();

  constructor(private readonly spoolFolder: string) {}

  /** An error in the first piece is thrown. A later one breaks the connection, so no short file passes for whole. */
  async send(
    { incoming, outgoing }: HttpBindings,
    stem: string,
    format: string,
    bytes: AsyncIterable<Uint8Array>,
  ): Promise<Response> {
    const gone = new AbortController();
    outgoing.once('close', () => gone.abort());
    this.makeRoom();
    this.open.set(outgoing, Infinity);
    let pieces = bytes[Symbol.asyncIterator]();
    try {
      // HTTP/1.0, which nginx speaks by default, has no chunks. Only a length can then show that the end is missing.
      if (incoming.httpVersion === '1.0' && incoming.method !== 'HEAD') {
        const source = pieces;
        const whole = await measure(() => this.next(source), this.spoolFolder, gone.signal);
        pieces = whole.pieces;
        outgoing.setHeader('content-length', whole.size);
      }
      let piece = await this.next(pieces);
      const name = `${stem.replace(/[^\w$#@-]+/g, '_').slice(0, MAX_STEM_LENGTH)}.${format === 'text' ? 'txt' : format}`;
      outgoing.writeHead(200, {
        'content-type': TYPES.get(format) ?? 'application/octet-stream',
        'content-disposition': `attachment; filename="${name}"`,
      });
      for (; !piece.done && incoming.method !== 'HEAD'; piece = await this.next(pieces)) {
        if (outgoing.closed) break;
        // A writer may use its buffer again.
        if (outgoing.write(Buffer.from(piece.value))) continue;
        this.open.set(outgoing, performance.now());
        await once(outgoing, 'drain', { signal: gone.signal });
        this.open.set(outgoing, Infinity);
      }
      outgoing.end();
    } catch (error) {
      if (!outgoing.headersSent) {
        outgoing.removeHeader('content-length');
        throw error;
      }
      outgoing.destroy();
    } finally {
      this.open.delete(outgoing);
      await pieces.return?.();
    }
    return RESPONSE_ALREADY_SENT;
  }

  /** Makes a file and throws it away, to learn whether it can be made. */
  async rehearse({ outgoing }: HttpBindings, bytes: AsyncIterable<Uint8Array>): Promise<void> {
    const pieces = bytes[Symbol.asyncIterator]();
    while (!outgoing.closed && !(await this.next(pieces)).done);
    await pieces.return?.();
  }

  private next(pieces: AsyncIterator<Uint8Array>): Promise<IteratorResult<Uint8Array, unknown>> {
    return this.turn.run(() => giveWay().then(() => pieces.next()));
  }

  private makeRoom(): void {
    if (this.open.size < MAX_AT_ONCE) return;
    const [stalled] = [...this.open].find(([, since]) => performance.now() - since > STALLED_MS) ?? [];
    if (!stalled)
      throw new RetryLater(
        'busy',
        `${MAX_AT_ONCE} downloads are under way`,
        'try again shortly',
        STALLED_MS / 1000,
      );
    this.open.delete(stalled.destroy());
  }
}
