// Pictures are decoded in a process, not a thread. The image library cannot be unloaded, shares the spool's thread pool,
// and may be killed for the memory that one picture takes.
import { fork, type ChildProcess } from 'node:child_process';
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { constants, getPriority, setPriority, tmpdir } from 'node:os';
import { join } from 'node:path';
import { MediaError } from '../error.js';
import { packageFile } from '../../base/package-file.js';
import { toFailure, type Problem } from '../../base/problem.js';
import type { Page, PictureWork, View } from './picture-work.js';
import type { Picture } from './pictures.js';

/** Asks for the cards in a file or, if there are `views`, for pictures of those. */
export interface Order {
  readonly file: string;
  readonly views?: readonly View[];
}

export type Answer =
  | { readonly kind: 'page' }
  | { readonly kind: 'done'; readonly result: unknown }
  | { readonly kind: 'refused' | 'failed'; readonly problem: Problem };

/** Takes one order at a time. */
export class WorkerProcess implements PictureWork {
  private readonly child: ChildProcess;
  private onAnswer: ((answer: Answer | Error) => void) | undefined;
  private gone: Error | undefined;

  constructor(signal: AbortSignal | undefined) {
    this.child = fork(packageFile('dist', 'scan-worker.js'), {
      // Left alone, V8 and glibc each keep tens of megabytes that have been freed.
      execArgv: ['--max-semi-space-size=1', '--max-old-space-size=256', '--v8-pool-size=1'],
      env: { ...process.env, MALLOC_ARENA_MAX: '1', MALLOC_MMAP_THRESHOLD_: '131072' },
      serialization: 'advanced',
      stdio: ['ignore', 'ignore', 'inherit', 'ipc'],
      // Ctrl-C at the appliance's terminal must not look like a picture that broke the decoder.
      detached: true,
      signal,
    });
    const { pid } = this.child;
    if (pid) setPriority(pid, Math.max(getPriority(), constants.priority.PRIORITY_BELOW_NORMAL));
    this.child
      .on('message', (answer: Answer) => this.onAnswer?.(answer))
      .on('error', (error) => this.fail(error))
      .on('exit', (status, killedBy) => {
        const cure = killedBy ? 'it may be out of memory, so scan at 300 dpi' : 'see that sharp is installed';
        this.fail(
          new MediaError(`the picture decoder stopped (${killedBy ?? `status ${status ?? 0}`})`, cure),
        );
      });
  }

  read(picture: Picture, pageDone: () => void): Promise<Page[]> {
    return withCopy(picture, (file) => this.order<Page[]>({ file }, pageDone));
  }

  show(picture: Picture, views: readonly View[]): Promise<Uint8Array[]> {
    return withCopy(picture, (file) => this.order<Uint8Array[]>({ file, views }));
  }

  close(): void {
    this.child.kill();
  }

  private order<Result>(order: Order, pageDone?: () => void): Promise<Result> {
    if (this.gone) return Promise.reject(this.gone);
    return new Promise<Result>((resolve, reject) => {
      this.onAnswer = (answer) => {
        if (answer instanceof Error) reject(answer);
        else if (answer.kind === 'page') pageDone?.();
        else if (answer.kind === 'done') resolve(answer.result as Result);
        else if (answer.kind === 'refused')
          reject(new MediaError(answer.problem.cause, ...answer.problem.cures));
        else reject(toFailure(answer.problem));
      };
      // If the send fails, the child's exit gives the better error.
      this.child.send(order, () => undefined);
    });
  }

  private fail(error: Error): void {
    this.gone ??= error;
    this.onAnswer?.(this.gone);
  }
}

/** The decoder reads a file a little at a time, so with a temporary copy neither process holds the whole picture. */
async function withCopy<T>(picture: Picture, use: (file: string) => Promise<T>): Promise<T> {
  const folder = await mkdtemp(join(tmpdir(), 'chadbox-scan-'));
  try {
    const file = join(folder, 'picture');
    await writeFile(file, picture.pieces?.() ?? (await picture.bytes()));
    return await use(file);
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}
