import { spawn, type ChildProcessWithoutNullStreams } from 'node:child_process';
import { once } from 'node:events';
import { json, text } from 'node:stream/consumers';
import { packageFile } from '../../base/package-file.js';
import { problem, toFailure, type Problem } from '../../base/problem.js';
import { orUndefined } from '../../base/system-error.js';
import type { Account } from '../../spool/users.js';

/** What src/cli/upkeep-worker.ts can be asked to do. */
export type Task =
  | { readonly kind: 'doctor' | 'backup'; readonly configFile: string }
  | {
      readonly kind: 'restore';
      /** The open backup, which the child gets as its descriptor 3. */
      readonly fd: number;
      readonly spoolFolder: string;
      /** The administrator who asked for it, who must still be one afterwards. */
      readonly keep: { readonly name: string; readonly account: Account } | undefined;
    };

/**
 * Gives a task's output. The task has a process of its own, so reading the whole spool holds up no printer, its memory
 * is given back, and the appliance's locks on the database are left alone.
 */
export async function* outputOf(task: Task, signal?: AbortSignal): AsyncIterable<Buffer> {
  signal?.throwIfAborted();
  const child = spawn(process.execPath, [packageFile('dist', 'upkeep-worker.js')], {
    stdio: ['pipe', 'pipe', 'pipe', task.kind === 'restore' ? task.fd : 'ignore'],
  }) as ChildProcessWithoutNullStreams;
  const stop = (): void => void child.kill();
  signal?.addEventListener('abort', stop);
  try {
    await once(child, 'spawn');
    const [said, closed] = [text(child.stderr), once(child, 'close')];
    child.stdin.on('error', () => undefined).end(JSON.stringify(task));
    yield* child.stdout as AsyncIterable<Buffer>;
    await closed;
    if (child.exitCode === 0) return;
    const lastLine = (await said).trim().split('\n').at(-1) ?? '';
    const ending = child.signalCode ?? `status ${child.exitCode ?? 0}`;
    throw toFailure(
      orUndefined(() => JSON.parse(lastLine) as Problem) ??
        problem('failed', `the ${task.kind} stopped with ${ending}`),
    );
  } finally {
    signal?.removeEventListener('abort', stop);
    stop();
  }
}

export function resultOf(task: Task, signal?: AbortSignal): Promise<unknown> {
  return json(outputOf(task, signal));
}
