import { STATUS_CODES, type ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import { Duplex } from 'node:stream';
import { describeProblem, problem, remoteWording, type Problem } from '../../base/problem.js';
import { Connection, TOO_BUSY } from '../connection.js';

export const HEADERS_TIMEOUT_MS = 20_000;
const REQUEST_TIMEOUT_MS = 15 * 60_000;
const TOO_SLOW = problem('timeout', 'the request took too long to arrive', 'send it again');
/**
 * The server parses the whole of a slice, and makes objects for each request and each chunk in it, however small they
 * are. Each of them has at least two line feeds.
 */
const MAX_LINES_PER_SLICE = 64;
/** A request's body waits in a buffer of this size too, where a chunk of one byte takes hundreds. */
const READABLE_BYTES = 128;

type Done = (error?: Error | null) => void;

/**
 * A caller's socket, as Node's HTTP server is given it. Given the socket itself, the server would read outside the doors'
 * limit on memory, and would drop the answer to a caller who half-closes. This class has as much of `Socket` as the server
 * and the routes use.
 */
export class HttpSocket extends Duplex {
  readonly remoteAddress: string | undefined;
  readonly localAddress: string | undefined;
  readonly encrypted: boolean;
  /** The answers that are under way. */
  readonly answers = new Set<ServerResponse>();
  /** The routes that are still at work. One may outlast its answer. */
  readonly handlers = new Set<Promise<unknown>>();
  private readonly connection: Connection;
  private timer: NodeJS.Timeout | undefined;
  private callerEnded = false;
  private refused = false;

  constructor(private readonly socket: Socket) {
    super({ readableHighWaterMark: READABLE_BYTES, writableHighWaterMark: 4096, decodeStrings: false });
    this.remoteAddress = socket.remoteAddress;
    this.localAddress = socket.localAddress;
    this.encrypted = 'encrypted' in socket;
    this.connection = new Connection(socket, { onOverflow: () => this.refuse(503, TOO_BUSY) });
    socket
      .on('timeout', () => this.meetSilence())
      .on('error', (error) => this.destroy(error))
      .on('close', () => this.destroy());
    this.restartTimer();
  }

  setTimeout(ms: number): this {
    this.socket.setTimeout(ms);
    return this;
  }

  destroySoon(): void {
    this.end(() => this.destroy());
  }

  /** Call this for each request, as soon as its headers have arrived. */
  track(answer: ServerResponse): void {
    this.answers.add(answer);
    this.restartTimer();
    answer.once('close', () => {
      this.answers.delete(answer);
      if (this.answers.size === 0 && !this.destroyed) this.restartTimer();
      this.passOnEnd();
    });
  }

  override _read(): void {
    // Parsing can take milliseconds, so callers take turns with each other and with the printers.
    setImmediate(() => {
      this.connection.read().then(
        (bytes) => this.passOn(bytes),
        () => this.destroy(),
      );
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
    clearTimeout(this.timer);
    this.pause();
    this.connection.dismiss('closing');
    if (!this.refused) this.socket.destroy();
    done(error);
  }

  private get isReceiving(): boolean {
    return [...this.answers].some(({ req }) => !req.complete);
  }

  /** A caller may be silent only because it waits: for its answer, or for its turn to be read. */
  private meetSilence(): void {
    const [oldest] = this.answers;
    if (!oldest || oldest.headersSent) this.emit('timeout');
    else if (oldest.req.complete || oldest.req.readableLength > 0) this.setTimeout(this.socket.timeout ?? 0);
    else this.refuse(408, TOO_SLOW);
  }

  private passOn(bytes: Buffer | undefined): void {
    if (bytes) {
      for (const slice of slicesOf(bytes)) if (!this.destroyed) this.push(slice);
    } else {
      this.callerEnded = true;
      this.on('data', () => this.passOnEnd()).passOnEnd();
    }
  }

  /** The server hangs up when its input ends, so the end is held back until every whole request has its answer. */
  private passOnEnd(): void {
    if (!this.callerEnded || this.readableLength > 0) return;
    // A half-close during a GET means that the client has disconnected.
    if ([...this.answers].some(({ req, writableEnded }) => req.method === 'GET' && !writableEnded))
      this.destroy();
    else if (this.answers.size === 0 || this.isReceiving) this.push(null);
  }

  /** Node applies its own `headersTimeout` and `requestTimeout` only on a server that listens itself. */
  private restartTimer(): void {
    const isIdle = this.answers.size === 0;
    clearTimeout(this.timer);
    this.timer = setTimeout(
      () => {
        if (isIdle || this.isReceiving) this.refuse(408, TOO_SLOW);
      },
      isIdle ? HEADERS_TIMEOUT_MS : REQUEST_TIMEOUT_MS,
    );
  }

  /** Breaks off every request, and leaves the socket open for long enough to carry the refusal. */
  private refuse(status: number, why: Problem): void {
    const isAnswering = [...this.answers].some(({ headersSent }) => headersSent);
    this.refused = true;
    this.destroy();
    this.socket.end(isAnswering ? '' : formatRefusal(status, why));
  }
}

function* slicesOf(bytes: Buffer): Iterable<Buffer> {
  for (let start = 0, end = 0; start < bytes.length; start = end) {
    for (let lines = 0; lines < MAX_LINES_PER_SLICE; lines++)
      end = bytes.indexOf(0x0a, end) + 1 || bytes.length;
    yield bytes.subarray(start, end);
  }
}

/** A whole HTTP response, for a caller whose request no route will answer. */
export function formatRefusal(status: number, why: Problem): string {
  const body = JSON.stringify({ error: describeProblem(why, remoteWording), code: why.code });
  return `HTTP/1.1 ${status} ${STATUS_CODES[status] ?? ''}\r\nConnection: close\r\nContent-Type: application/json\r\n\r\n${body}`;
}
