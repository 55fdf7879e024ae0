// A process and not a thread: the image library cannot be unloaded, shares the thread pool that the spool writes by,
// and may be killed for the memory that one picture takes.
import { fork, type ChildProcess } from 'node:child_process';
import { constants, getPriority, setPriority } from 'node:os';
import { MediaError } from '../error.js';
import { packageFile } from '../package-file.js';
import type { Page, PictureWork, View } from './picture-work.js';

export interface Order {
  readonly id: number;
  readonly bytes: Uint8Array;
  readonly views?: readonly View[];
}

export type Answer = { readonly id: number } & (
  | { readonly kind: 'page' }
  | { readonly kind: 'done'; readonly result: unknown }
  | { readonly kind: 'refused' | 'failed'; readonly reason: string }
);

export class WorkerProcess implements PictureWork {
  private readonly child: ChildProcess;
  private readonly waiting = new Map<number, (answer: Answer | Error) => void>();
  private lastId = 0;
  private gone: Error | undefined;

  constructor(signal: AbortSignal | undefined) {
    this.child = fork(packageFile('dist', 'scan-worker.js'), {
      execArgv: [],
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
          new MediaError(`the picture decoder stopped (${killedBy ?? `status ${status ?? 0}`}); ${cure}`),
        );
      });
  }

  read(bytes: Uint8Array, pageDone: () => void): Promise<Page[]> {
    return this.order({ bytes }, pageDone);
  }

  show(bytes: Uint8Array, views: readonly View[]): Promise<Uint8Array[]> {
    return this.order({ bytes, views });
  }

  close(): void {
    this.child.kill();
  }

  private order<Result>(order: Omit<Order, 'id'>, pageDone?: () => void): Promise<Result> {
    if (this.gone) return Promise.reject(this.gone);
    const id = ++this.lastId;
    return new Promise<Result>((resolve, reject) => {
      this.waiting.set(id, (answer) => {
        if (answer instanceof Error) reject(answer);
        else if (answer.kind === 'page') pageDone?.();
        else if (answer.kind === 'done') resolve(answer.result as Result);
        else reject(new (answer.kind === 'refused' ? MediaError : Error)(answer.reason));
      });
      // A failed send is followed by the exit, which says more.
      this.child.send({ id, ...order }, () => undefined);
    }).finally(() => this.waiting.delete(id));
  }

  private fail(error: Error): void {
    this.gone ??= error;
    for (const answer of this.waiting.values()) answer(this.gone);
  }
}
