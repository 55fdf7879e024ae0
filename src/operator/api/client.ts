import { existsSync } from 'node:fs';
import { PassThrough } from 'node:stream';
import { Failure, problem, UsageError, type Problem } from '../../base/problem.js';
import type { Batches, BatchSource } from '../../media/batches.js';
import { decodeFrames, encodeFrames, END_FRAME } from '../../spool/frames.js';
import type { Medium, Records } from '../../spool/model.js';
import type { StandardOutput } from '../control/save-file.js';
import type { Reply } from '../views.js';
import type { CallName, Progress, Request, Result } from './types.js';

export interface CallOptions<Item> {
  /** The document that goes with the call, from `framesOf`. */
  readonly upload?: AsyncIterable<Uint8Array>;
  /** The appliance sends progress no faster than this returns. */
  readonly onItem?: (item: Item) => void | Promise<void>;
  readonly signal?: AbortSignal;
}

interface OperateOptions extends Omit<CallOptions<string>, 'upload'> {
  /** What the file `-` stands for. */
  readonly stdin?: () => AsyncIterable<Uint8Array>;
  readonly stdout?: StandardOutput | undefined;
}

/** How every carrier sends an error. `error` is the whole of it, worded for the command line. */
export type ErrorAnswer = { readonly error: string } & Partial<Problem>;

/** An appliance of an older release sends only the text. */
export function failureFrom(answer: ErrorAnswer): Failure {
  const { code, cause, cures } = { ...problem('failed', answer.error), ...answer };
  return code === 'usage' ? new UsageError(cause, ...cures) : new Failure(code, cause, ...cures);
}

export async function* framesOf<M extends Medium>(
  medium: M,
  batches: BatchSource<Records[M]>,
): AsyncIterable<Uint8Array> {
  for await (const batch of batches) yield encodeFrames(medium, batch);
  yield END_FRAME;
}

/** Makes calls of an appliance in another process. A subclass carries them. */
export abstract class Client {
  abstract call<N extends CallName>(
    request: Request<N>,
    options?: CallOptions<Progress<N>>,
  ): Promise<Result<N>>;

  /** The records of a call that sends a document as its progress. */
  async *records<M extends Medium>(
    medium: M,
    request: Request<'download'> | Request<'read-cards'>,
    signal?: AbortSignal,
  ): Batches<Records[M]> {
    const frames = new PassThrough();
    const onItem = (item: string): Promise<void> =>
      new Promise((resolve, reject) => {
        frames.write(Buffer.from(item, 'base64'), (error) => (error ? reject(error) : resolve()));
      });
    this.call<'download' | 'read-cards'>(request, { onItem, signal }).then(
      () => frames.end(),
      (error: unknown) => frames.destroy(error instanceof Error ? error : new Error(String(error))),
    );
    for await (const { records } of decodeFrames(medium, frames)) yield records;
  }

  /** Gives an operator command, and reads or writes its file: the appliance opens no file at a client's word. */
  async operate(
    words: readonly string[],
    { stdin, stdout, ...options }: OperateOptions = {},
  ): Promise<Reply> {
    const [name = '', device = '', file = ''] = words;
    const piped = file === '-' ? stdin?.() : undefined;
    if (name.toLowerCase() === 'load' && words.length === 3 && (piped ?? existsSync(file))) {
      const { deckIn, tapeIn } = await import('../control/load-file.js');
      const doubts: string[] = [];
      const isTape = await this.call({ call: 'takes-tape', device });
      const upload = isTape
        ? framesOf('bytes', tapeIn(file, piped))
        : framesOf(
            'cards',
            deckIn(file, piped, (doubt) => doubts.push(doubt)),
          );
      const { lines, data } = await this.call(
        { call: isTape ? 'load-tape' : 'load', device },
        { signal: options.signal, upload },
      );
      return { lines: [...lines, ...doubts], data };
    }
    const { save, ...reply } = await this.call({ call: 'op', words: [...words], savesFiles: true }, options);
    if (!save) return reply;
    if (!words.includes(save.file))
      throw new Error(`the appliance named a file that you did not: ${save.file}`);
    const { saveOutput } = await import('../control/save-file.js');
    const download = { call: 'download', job: save.job, output: save.output } as const;
    return saveOutput(save, (medium) => this.records(medium, download, options.signal), stdout);
  }
}
