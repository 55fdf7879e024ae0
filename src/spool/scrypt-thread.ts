import { once } from 'node:events';
import type { ScryptOptions } from 'node:crypto';

const PROGRAM = `
  const { parentPort, workerData } = require('node:worker_threads');
  parentPort.postMessage(require('node:crypto').scryptSync(...workerData));`;

/**
 * scrypt on a thread that ends with it. glibc keeps a hash's 16 MB for the thread that used it, so Node's pool of four
 * would come to hold 64 MB for good; each new thread takes over what the last one left.
 */
export async function scryptOnThread(
  password: string,
  salt: Uint8Array,
  length: number,
  cost: ScryptOptions,
): Promise<Buffer> {
  const { Worker } = await import('node:worker_threads');
  const workerData = [password, Uint8Array.from(salt), length, cost];
  const worker = new Worker(PROGRAM, { eval: true, execArgv: [], workerData });
  const [[hash]] = (await Promise.all([once(worker, 'message'), once(worker, 'exit')])) as [
    [Uint8Array],
    unknown,
  ];
  return Buffer.from(hash);
}
