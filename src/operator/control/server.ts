import { once } from 'node:events';
import { rmSync } from 'node:fs';
import { createServer, type Server, type Socket } from 'node:net';
import { UsageError } from '../../base/usage-error.js';
import type { Batches } from '../../media/batches.js';
import { codeOf, reasonOf } from '../../base/error-reason.js';
import type { Latin1Code } from '../../media/latin1-code.js';
import { decodeFrames } from '../../spool/frames.js';
import type { Medium, Records } from '../../spool/model.js';
import { socketAddress, socketFile, type Answer, type SocketAddress } from './protocol.js';

const MAX_REQUEST_BYTES = 64 * 1024;
const MAX_CONNECTIONS = 256;
const REQUEST_TIMEOUT_MS = 30_000;
/** Leaves the socket open to its user and group, from the moment that it exists. */
const SOCKET_UMASK = 0o117;
const NO_ROOM_AT_ALL = "the spool's disk has no room even to record that; delete some file outside the spool";

/** A call's side of its connection. */
export interface Exchange {
  /** The door by which the call came. Left out: the control socket. */
  readonly origin?: string;
  /** The hosts that a NET HOST card of the caller's may name. Left out: all. */
  readonly hosts?: readonly string[] | undefined;
  /** What is punching the text of the upload, if that is done in this process. */
  readonly code?: Latin1Code | undefined;
  /** Aborts when the client hangs up, or the appliance stops. */
  readonly signal: AbortSignal;
  /** The document that follows the request. It throws if the client breaks off. */
  upload<M extends Medium>(medium: M): Batches<Records[M]>;
  /** Sends an item ahead of the result, and resolves once the client has room for more. */
  emit(item: unknown): Promise<void>;
}

/** Answers one kind of request, which it must check first. What it returns goes to the client as JSON. */
export type Call = (request: unknown, exchange: Exchange) => unknown;

export class ControlServer {
  private readonly server: Server = createServer((socket) => this.accept(socket));
  private readonly open = new Map<Socket, Promise<void>>();
  private address: SocketAddress | undefined;

  constructor(private readonly callNamed: (name: string) => Call | undefined) {
    this.server.maxConnections = MAX_CONNECTIONS;
  }

  /** The caller holds the spool's lock, so any socket already there is a dead one. */
  async listen(spoolFolder: string): Promise<void> {
    rmSync(socketFile(spoolFolder), { force: true });
    this.address = socketAddress(spoolFolder);
    const umask = process.umask(SOCKET_UMASK);
    try {
      this.server.listen({ path: this.address.path, exclusive: true });
    } finally {
      process.umask(umask);
    }
    await once(this.server, 'listening');
    // A failed accept, for want of descriptors, costs only that client.
    this.server.on('error', () => undefined);
  }

  async close(): Promise<void> {
    this.server.close();
    for (const socket of this.open.keys()) socket.destroy();
    await Promise.all(this.open.values());
    this.address?.release();
    this.address = undefined;
  }

  private accept(socket: Socket): void {
    socket.on('error', () => undefined).setTimeout(REQUEST_TIMEOUT_MS, () => socket.destroy());
    const closed = new Promise((resolve) => socket.once('close', resolve));
    const done = Promise.all([this.answer(socket), closed]).then(() => void this.open.delete(socket));
    this.open.set(socket, done);
  }

  private async answer(socket: Socket): Promise<void> {
    const hungUp = new AbortController();
    socket.once('close', () => hungUp.abort());
    const say = (answer: Answer): Promise<void> =>
      new Promise((resolve) => socket.write(`${JSON.stringify(answer)}\n`, () => resolve()));
    try {
      const { request, rest } = await readRequest(socket);
      socket.setTimeout(0);
      const call = this.callNamed(String(request.call));
      if (!call)
        throw new Error(`this appliance has no call "${String(request.call)}"; restart it after an upgrade`);
      const result = await call(request, {
        signal: hungUp.signal,
        upload: (medium) => uploaded(medium, rest, socket),
        emit: (item) => say({ item }),
      });
      await say({ result: result ?? null });
    } catch (error) {
      const reason = codeOf(error) === 'SQLITE_FULL' ? NO_ROOM_AT_ALL : reasonOf(error);
      await say({ error: reason, usage: error instanceof UsageError });
    }
    // Closing on an upload that is still arriving would reset the connection and lose the answer.
    socket.setTimeout(REQUEST_TIMEOUT_MS).end().resume();
  }
}

function chunksOf(socket: Socket): AsyncIterable<Buffer> {
  return socket.iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>;
}

async function readRequest(socket: Socket): Promise<{ request: { call?: unknown }; rest: Buffer }> {
  let received = Buffer.alloc(0);
  for await (const chunk of chunksOf(socket)) {
    received = Buffer.concat([received, chunk]);
    const end = received.indexOf('\n');
    if ((end < 0 ? received.length : end) > MAX_REQUEST_BYTES) break;
    if (end < 0) continue;
    const request: unknown = JSON.parse(received.toString('utf8', 0, end));
    if (typeof request !== 'object' || request === null) break;
    return { request, rest: received.subarray(end + 1) };
  }
  throw new Error(`a request is one line of JSON, of at most ${MAX_REQUEST_BYTES} bytes`);
}

async function* uploaded<M extends Medium>(medium: M, first: Buffer, socket: Socket): Batches<Records[M]> {
  async function* chunks(): AsyncIterable<Buffer> {
    yield first;
    yield* chunksOf(socket);
  }
  for await (const { records } of decodeFrames(medium, chunks())) {
    if (records.length === 0) return;
    yield records;
  }
  throw new Error('the document was cut short, so none of it was spooled');
}
