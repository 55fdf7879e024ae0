import { spawn } from 'node:child_process';
import type { ScryptOptions } from 'node:crypto';
import { once } from 'node:events';
import { buffer } from 'node:stream/consumers';

const PROGRAM = `
  const [password, salt, length, cost] = JSON.parse(fs.readFileSync(0, 'utf8'));
  fs.writeSync(1, require('node:crypto').scryptSync(password, Buffer.from(salt, 'base64'), length, cost));`;

/**
 * scrypt in a process that ends with it. After one hash on a thread, glibc would keep its 16 MB for good, and stop giving
 * back any other block below that size.
 */
export async function scryptInChild(
  password: string,
  base64Salt: string,
  length: number,
  cost: ScryptOptions,
): Promise<Buffer> {
  // Detached, so that Ctrl-C at the appliance's terminal does not fail a log-on.
  const child = spawn(process.execPath, ['-e', PROGRAM], {
    env: { ...process.env, NODE_OPTIONS: '', NODE_EXTRA_CA_CERTS: undefined },
    stdio: ['pipe', 'pipe', 'ignore'],
    detached: true,
  });
  await once(child, 'spawn');
  // A failed write is followed by the exit, which says more.
  child.stdin.on('error', () => undefined).end(JSON.stringify([password, base64Salt, length, cost]));
  const [hash] = await Promise.all([buffer(child.stdout), once(child, 'exit')]);
  if (hash.length === length) return hash;
  throw new Error(`hashing a password stopped with ${child.signalCode ?? `status ${child.exitCode ?? 0}`}`);
}
