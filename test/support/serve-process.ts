import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, openSync } from 'node:fs';
import { join } from 'node:path';

export const CHADBOX = join(import.meta.dirname, '../../dist/chadbox.js');

/** `chadbox serve` in a folder, for programs that run outside vitest. Its messages are added to the file `log` there. */
export function startServe(folder, env = process.env, program = CHADBOX) {
  const log = openSync(join(folder, 'log'), 'a');
  const child = spawn(process.execPath, [program, 'serve'], {
    cwd: folder,
    env,
    stdio: ['ignore', 'pipe', log],
  });
  closeSync(log);
  const exited = once(child, 'exit');
  const ready = Promise.race([
    once(child.stdout, 'data'),
    exited.then(([status]) =>
      Promise.reject(new Error(`serve ended with status ${status}; see ${folder}/log`)),
    ),
  ]);
  ready.catch(() => {});
  return {
    pid: child.pid,
    ready,
    /** Resolves with the signal that ended it, which is null if it had ended by itself. */
    async kill() {
      child.kill('SIGKILL');
      return (await exited)[1];
    },
  };
}
