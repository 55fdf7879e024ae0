import { readFile } from 'node:fs/promises';
import { networkInterfaces } from 'node:os';
import { allows, LOOPBACK } from '../../doors/address.js';

const LISTENING = '0A';

/**
 * Whether a port listens, found without connecting to it. It is undefined for another machine's address, and on a system
 * that does not list its sockets as Linux does.
 */
export async function isListening(address: string, port: number): Promise<boolean | undefined> {
  if (!isOurs(address)) return undefined;
  const read = (name: string): Promise<string> => readFile(`/proc/net/${name}`, 'latin1').catch(() => '');
  const table = (await read('tcp')) + (await read('tcp6'));
  if (table === '') return undefined;
  return table
    .split('\n')
    .map((row) => row.trim().split(/ +/))
    .some(([, local = '', , state]) => state === LISTENING && parseInt(local.slice(-4), 16) === port);
}

function isOurs(address: string): boolean {
  if (allows(LOOPBACK, address)) return true;
  return Object.values(networkInterfaces()).some((known) => known?.some((each) => each.address === address));
}
