import { once } from 'node:events';
import { connect, type Socket } from 'node:net';
import { createInterface } from 'node:readline';
import {
  codeOf,
  cure,
  Failure,
  failureWithCode,
  operatorCommand,
  reasonOf,
  shellCommand,
} from '../../base/problem.js';
import { Client, failureFrom, type CallOptions } from '../api/client.js';
import type { CallName, Progress, Request, Result } from '../api/types.js';
import { socketAddress, socketFile, type Answer } from './protocol.js';

/** The appliance is not there, or went away in mid-call. */
export class NotServing extends failureWithCode('not-serving') {}

/** Talks to the appliance that serves a spool. */
export class ControlClient extends Client {
  constructor(private readonly spoolFolder: string) {
    super();
  }

  async call<N extends CallName>(
    request: Request<N>,
    options: CallOptions<Progress<N>> = {},
  ): Promise<Result<N>> {
    const { upload, onItem, signal } = options;
    const socket = await this.connect();
    const lines = createInterface({ input: socket, crlfDelay: Infinity });
    let failure: { readonly cause: unknown } | undefined;
    const hangUp = (): void => void socket.destroy();
    // A failed write shows as an answer that never comes.
    lines.on('error', () => undefined);
    socket.on('error', () => undefined).on('close', () => lines.close());
    signal?.addEventListener('abort', hangUp);
    try {
      signal?.throwIfAborted();
      socket.write(`${JSON.stringify(request)}\n`);
      if (upload) {
        send(socket, upload).catch((cause: unknown) => {
          failure = { cause };
          hangUp();
        });
      }
      for await (const answer of answersOf<N>(lines)) {
        if ('error' in answer) throw failureFrom(answer);
        if ('result' in answer) return answer.result;
        await onItem?.(answer.item);
      }
    } finally {
      signal?.removeEventListener('abort', hangUp);
      hangUp();
    }
    signal?.throwIfAborted();
    if (failure) throw failure.cause;
    const look = cure`when it is back, see ${operatorCommand('jobs')}`;
    throw new NotServing('the appliance stopped before it answered', look);
  }

  private async connect(): Promise<Socket> {
    try {
      const address = socketAddress(this.spoolFolder);
      const socket = connect(address.path);
      await once(socket, 'connect').finally(() => address.release());
      return socket;
    } catch (error) {
      const file = socketFile(this.spoolFolder);
      if (codeOf(error) === 'EACCES')
        throw new Failure('forbidden', `no permission for ${file}`, 'join the group that owns it');
      if (!['ENOENT', 'ECONNREFUSED'].includes(codeOf(error) ?? ''))
        throw new NotServing(`${file}: ${reasonOf(error)}`);
      throw new NotServing(
        `no appliance is serving ${this.spoolFolder}`,
        cure`start one with ${shellCommand('serve')}`,
      );
    }
  }
}

async function send(socket: Socket, upload: AsyncIterable<Uint8Array>): Promise<void> {
  for await (const chunk of upload) {
    if (await new Promise((resolve) => socket.write(chunk, resolve))) return;
  }
}

/** Ends quietly where the connection breaks, also in the middle of a line. */
async function* answersOf<N extends CallName>(
  lines: AsyncIterable<string>,
): AsyncIterable<Answer<Progress<N>, Result<N>>> {
  try {
    for await (const line of lines) yield JSON.parse(line) as Answer<Progress<N>, Result<N>>;
  } catch {
    return;
  }
}
