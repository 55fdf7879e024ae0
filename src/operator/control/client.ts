import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { connect, type Socket } from 'node:net';
import { createInterface } from 'node:readline';
import { UsageError } from '../../base/usage-error.js';
import type { BatchSource } from '../../media/batches.js';
import { codeOf, reasonOf } from '../../base/error-reason.js';
import { encodeFrames, END_FRAME } from '../../spool/frames.js';
import type { Medium, Records } from '../../spool/model.js';
import type { Reply } from '../views.js';
import { socketAddress, socketFile, type Answer } from './protocol.js';
import type { StandardOutput } from './save-file.js';

export interface Request {
  readonly call: string;
  readonly [field: string]: unknown;
}

export interface CallOptions<Item> {
  /** The document that goes with the call, from `framesOf`. */
  readonly upload?: AsyncIterable<Uint8Array>;
  /** The appliance sends no faster than this returns. */
  readonly onItem?: (item: Item) => void | Promise<void>;
  readonly signal?: AbortSignal;
}

interface OperateOptions extends Omit<CallOptions<string>, 'upload'> {
  /** What the file `-` stands for. */
  readonly stdin?: () => AsyncIterable<Uint8Array>;
  readonly stdout?: StandardOutput | undefined;
}

/** The appliance is not there, or went away in mid-call. */
export class NotServing extends Error {}

export async function* framesOf<M extends Medium>(
  medium: M,
  batches: BatchSource<Records[M]>,
): AsyncIterable<Uint8Array> {
  for await (const batch of batches) yield encodeFrames(medium, batch);
  yield END_FRAME;
}

/** Talks to the appliance that serves a spool. */
export class ControlClient {
  constructor(private readonly spoolFolder: string) {}

  async call<Result, Item = never>(request: Request, options: CallOptions<Item> = {}): Promise<Result> {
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
      for await (const answer of answersOf(lines)) {
        if ('error' in answer) throw answer.usage ? new UsageError(answer.error) : new Error(answer.error);
        if ('result' in answer) return answer.result as Result;
        await onItem?.(answer.item as Item);
      }
    } finally {
      signal?.removeEventListener('abort', hangUp);
      hangUp();
    }
    signal?.throwIfAborted();
    if (failure) throw failure.cause;
    throw new NotServing('the appliance stopped before it answered; when it is back, see "chadbox op jobs"');
  }

  /** Gives an operator command, and does the client's part of it: the appliance opens no file at a client's word. */
  async operate(words: readonly string[], options: OperateOptions = {}): Promise<Reply> {
    const [name = '', device = '', file = ''] = words;
    const piped = file === '-' ? options.stdin?.() : undefined;
    if (name.toLowerCase() === 'load' && words.length === 3 && (piped ?? existsSync(file))) {
      const { deckIn, tapeIn } = await import('./load-file.js');
      // An appliance of the last release does not know the question.
      if (await this.call<boolean>({ call: 'takes-tape', device }).catch(() => false))
        return this.call(
          { call: 'load-tape', device },
          { ...options, upload: framesOf('bytes', tapeIn(file, piped)) },
        );
      const doubts: string[] = [];
      const cards = deckIn(file, piped, (doubt) => doubts.push(doubt));
      const loaded = await this.call<Reply>(
        { call: 'load', device },
        { ...options, upload: framesOf('cards', cards) },
      );
      return { ...loaded, lines: [...loaded.lines, ...doubts] };
    }
    const { save, ...reply } = await this.call<Reply, string>({ call: 'op', words }, options);
    if (!save) return reply;
    if (!words.includes(save.file))
      throw new Error(`the appliance named a file that you did not: ${save.file}`);
    const { saveOutput } = await import('./save-file.js');
    const download = { call: 'download', job: save.job, output: save.output };
    return saveOutput(save, (onItem) => this.call(download, { ...options, onItem }), options.stdout);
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
        throw new Error(`no permission for ${file}; join the group that owns it`, { cause: error });
      if (!['ENOENT', 'ECONNREFUSED'].includes(codeOf(error) ?? ''))
        throw new NotServing(`${file}: ${reasonOf(error)}`);
      throw new NotServing(`no appliance is serving ${this.spoolFolder}; start one with "chadbox serve"`);
    }
  }
}

async function send(socket: Socket, upload: AsyncIterable<Uint8Array>): Promise<void> {
  for await (const chunk of upload) {
    if (await new Promise((resolve) => socket.write(chunk, resolve))) return;
  }
}

/** Ends quietly where the connection breaks, also in the middle of a line. */
async function* answersOf(lines: AsyncIterable<string>): AsyncIterable<Answer> {
  try {
    for await (const line of lines) yield JSON.parse(line) as Answer;
  } catch {
    return;
  }
}
