// Pictures are decoded in a process, not a thread. The image library cannot be unloaded, shares the spool's thread pool,
// and may be killed for the memory that one picture takes.
import { fork, type ChildProcess } from 'node:child_process';
import { constants, getPriority, setPriority } from 'node:os';
import { MediaError } from '../error.js';
import { packageFile } from '../../base/package-file.js';
import { toFailure, type Problem } from '../../base/problem.js';
import type { Page, PictureWork, View } from './picture-work.js';
import type { Picture } from './pictures.js';

/** A picture comes in pieces, so that the appliance never holds all of it. Then comes what to do with it. */
export type Order = { readonly id: number } & (
  | { readonly kind: 'piece'; readonly bytes: Uint8Array }
  | { readonly kind: 'work'; readonly views: readonly View[] | undefined }
);

export type Answer = { readonly id: number } & (
  | { readonly kind: 'page' }
  | { readonly kind: 'done'; readonly result: unknown }
  | { readonly kind: 'refused' | 'failed'; readonly problem: Problem }
);

export class WorkerProcess implements PictureWork {
  private readonly child: ChildProcess;
  private readonly waiting = new Map<number, (answer: Answer | Error) => void>();
  private lastId = 0;
  private gone: Error | undefined;

  constructor(signal: AbortSignal | undefined) {
    this.child = fork(packageFile('dist', 'scan-worker.js'), {
      // Left alone, V8 and glibc each keep tens of megabytes that have been freed.
      execArgv: ['--max-semi-space-size=1'],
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
      .on('message', (answer: Answer) => this.waiting.get(answer.id)?.(answer))
      .on('error', (error) => this.fail(error))
      .on('exit', (status, killedBy) => {
        const cure = killedBy ? 'it may be out of memory, so scan at 300 dpi' : 'see that sharp is installed';
        this.fail(
          new MediaError(`the picture decoder stopped (${killedBy ?? `status ${status ?? 0}`})`, cure),
        );
      });
  }

  read(picture: Picture, pageDone: () => void): Promise<Page[]> {
    return this.order(picture, undefined, pageDone);
  }

  show(picture: Picture, views: readonly View[]): Promise<Uint8Array[]> {
    return this.order(picture, views);
  }

  close(): void {
    this.child.kill();
  }

  private async order<Result>(
    picture: Picture,
    views?: readonly View[],
    pageDone?: () => void,
  ): Promise<Result> {
    const id = ++this.lastId;
    for await (const bytes of picture.pieces?.() ?? [await picture.bytes()])
      await this.send({ id, kind: 'piece', bytes });
    if (this.gone) throw this.gone;
    return new Promise<Result>((resolve, reject) => {
      this.waiting.set(id, (answer) => {
        if (answer instanceof Error) reject(answer);
        else if (answer.kind === 'page') pageDone?.();
        else if (answer.kind === 'done') resolve(answer.result as Result);
        else if (answer.kind === 'refused')
          reject(new MediaError(answer.problem.cause, ...answer.problem.cures));
        else reject(toFailure(answer.problem));
      });
      void this.send({ id, kind: 'work', views });
    }).finally(() => this.waiting.delete(id));
  }

  /** A failed send is followed by the exit, which says more. */
  private send(order: Order): Promise<unknown> {
    return new Promise((sent) => this.child.send(order, sent));
  }

  private fail(error: Error): void {
    this.gone ??= error;
    for (const answer of this.waiting.values()) answer(this.gone);
  }
}
