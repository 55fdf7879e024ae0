import { once } from 'node:events';
import { rmSync } from 'node:fs';
import { createServer, type Server, type Socket } from 'node:net';
import * as z from 'zod';
import { decodeUpload } from '../api/upload.js';
import { codeOf, describeProblem, Failure, problem, toProblem, UsageError } from '../../base/problem.js';
import { isCallName, type Api } from '../api/api.js';
import type { Caller } from '../api/types.js';
import { jsonPieces } from '../../base/json-pieces.js';
import { socketAddress, socketFile, type Answer, type SocketAddress } from './protocol.js';

const MAX_REQUEST_BYTES = 64 * 1024;
const MAX_CONNECTIONS = 256;
const REQUEST_TIMEOUT_MS = 30_000;
/** Leaves the socket open to its user and group, from the moment that it exists. */
const SOCKET_UMASK = 0o117;
const CALLER: Caller = { role: 'local', origin: 'cli' };
const NO_ROOM_AT_ALL = problem(
  'full',
  "the spool's disk has no room even to record that",
  'delete some file outside the spool',
);

const envelope = z.looseObject({ call: z.string(), primitive: z.string().optional() });

export class ControlServer {
  private readonly server: Server = createServer((socket) => this.accept(socket));
  private readonly open = new Map<Socket, Promise<void>>();
  private address: SocketAddress | undefined;

  constructor(private readonly api: Api) {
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
    const write = (text: string): Promise<void> =>
      new Promise((resolve) => socket.write(text, () => resolve()));
    const say = (answer: Answer): Promise<void> => write(`${JSON.stringify(answer)}\n`);
    let answered = false;
    try {
      const { request, rest } = await readRequest(socket);
      socket.setTimeout(0);
      // The `chadbox/jtm` of earlier releases makes the one call `jtm`, and names a primitive beside it.
      const name = request.call === 'jtm' ? `jtm-${request.primitive ?? ''}` : request.call;
      if (!isCallName(name))
        throw new Failure(
          'no-such-call',
          `this appliance has no call "${name}"`,
          'restart it after an upgrade',
        );
      const result = await this.api.answer(name, request, {
        caller: CALLER,
        signal: hungUp.signal,
        upload: (medium) => decodeUpload(medium, chunksAfter(rest, socket)),
        // Progress that came late would land in the middle of the result.
        emit: (item) => (answered ? Promise.resolve() : say({ item })),
      });
      answered = true;
      for await (const piece of jsonPieces({ result: result ?? null } satisfies Answer)) {
        if (socket.destroyed) break;
        await write(piece);
      }
      await write('\n');
    } catch (error) {
      const facts = codeOf(error) === 'SQLITE_FULL' ? NO_ROOM_AT_ALL : toProblem(error);
      await say({ error: describeProblem(facts), ...facts });
    }
    // Closing on an upload that is still arriving would reset the connection and lose the answer.
    socket.setTimeout(REQUEST_TIMEOUT_MS).end().resume();
  }
}

function chunksOf(socket: Socket): AsyncIterable<Buffer> {
  return socket.iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>;
}

async function readRequest(socket: Socket): Promise<{ request: z.infer<typeof envelope>; rest: Buffer }> {
  let received = Buffer.alloc(0);
  for await (const chunk of chunksOf(socket)) {
    received = Buffer.concat([received, chunk]);
    const end = received.indexOf('\n');
    if ((end < 0 ? received.length : end) > MAX_REQUEST_BYTES) break;
    if (end < 0) continue;
    const request = envelope.safeParse(JSON.parse(received.toString('utf8', 0, end))).data;
    if (!request) break;
    return { request, rest: received.subarray(end + 1) };
  }
  throw new UsageError(`a request is one line of JSON, of at most ${MAX_REQUEST_BYTES} bytes`);
}

async function* chunksAfter(first: Buffer, socket: Socket): AsyncIterable<Buffer> {
  yield first;
  yield* chunksOf(socket);
}
