import { fork } from 'node:child_process';
import type { ScryptOptions } from 'node:crypto';
import { once } from 'node:events';
import { buffer } from 'node:stream/consumers';
import { packageFile } from '../base/package-file.js';

/**
 * Runs scrypt in a process of its own, which gives all its memory back. After a hash on one of Node's threads, glibc
 * would keep that thread's 16 MB for good.
 */
export async function scryptInChild(
  password: string,
  base64Salt: string,
  length: number,
  cost: ScryptOptions,
): Promise<Buffer> {
  // The child is detached, so that Ctrl-C at the appliance's terminal does not fail a log-on.
  const child = fork(packageFile('dist', 'scrypt-worker.js'), {
    execArgv: [],
    env: { ...process.env, NODE_OPTIONS: '', NODE_EXTRA_CA_CERTS: undefined },
    stdio: ['ignore', 'pipe', 'ignore', 'ipc'],
    detached: true,
  });
  await once(child, 'spawn');
  // If the send fails, the child's exit gives the better error.
  child.send([password, base64Salt, length, cost], () => undefined);
  const [hash] = await Promise.all([child.stdout && buffer(child.stdout), once(child, 'exit')]);
  if (hash?.length === length) return hash;
  throw new Error(`hashing a password stopped with ${child.signalCode ?? `status ${child.exitCode ?? 0}`}`);
}
