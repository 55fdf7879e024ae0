import type { Socket } from 'node:net';
import { Duplex } from 'node:stream';
import { dropInput, MeteredReader } from '../metered-reader.js';

const BYTES_A_TURN = 16_384;
/** The server parses all of a slice, and every 20 bytes can be a request that takes kilobytes. */
const SLICE_BYTES = 512;

type Done = (error?: Error | null) => void;

/**
 * A caller's socket, for Node's HTTP server. Given the socket itself, that would read and parse all that arrives, outside
 * the doors' limit on memory. It has as much of `Socket` as the server and the routes use.
 */
export class MeteredStream extends Duplex {
  readonly remoteAddress: string | undefined;
  readonly encrypted: boolean;
  private readonly reader: MeteredReader;
  private wanted = false;
  private dismissed = false;

  constructor(
    private readonly socket: Socket,
    overflowed: () => void,
  ) {
    super({ highWaterMark: 4096, decodeStrings: false });
    this.remoteAddress = socket.remoteAddress;
    this.encrypted = 'encrypted' in socket;
    this.reader = new MeteredReader(socket, overflowed);
    socket
      .on('readable', this.pass)
      .on('end', () => this.push(null))
      .on('timeout', () => this.emit('timeout'))
      .on('error', (error) => this.destroy(error))
      .on('close', () => this.destroy());
  }

  get timeout(): number | undefined {
    return this.socket.timeout;
  }

  setTimeout(ms: number): this {
    this.socket.setTimeout(ms);
    return this;
  }

  destroySoon(): void {
    this.end(() => this.destroy());
  }

  /** Breaks off every request, and leaves the socket open for long enough to carry these words. */
  dismiss(lastWords: string): void {
    this.dismissed = true;
    this.destroy();
    dropInput(this.socket).end(lastWords);
  }

  override _read(): void {
    // Parsing can take milliseconds, so callers take turns with each other and with the printers.
    setImmediate(() => {
      this.wanted = !this.destroyed;
      this.pass();
    });
  }

  override _writev(pieces: { chunk: string | Buffer; encoding: BufferEncoding }[], done: Done): void {
    this.socket.cork();
    for (const piece of pieces)
      this.socket.write(piece.chunk, piece.encoding, piece === pieces.at(-1) ? done : undefined);
    this.socket.uncork();
  }

  override _final(done: Done): void {
    this.socket.end(done);
  }

  override _destroy(error: Error | null, done: Done): void {
    this.pause();
    this.reader.release();
    this.socket.off('readable', this.pass);
    if (!this.dismissed) this.socket.destroy();
    done(error);
  }

  private readonly pass = (): void => {
    const bytes = this.wanted && this.reader.read(BYTES_A_TURN);
    if (!bytes) return;
    this.wanted = false;
    for (let at = 0; at < bytes.length && !this.destroyed; at += SLICE_BYTES)
      this.push(bytes.subarray(at, at + SLICE_BYTES));
  };
}
