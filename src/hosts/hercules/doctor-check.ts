import { lookup } from 'node:dns/promises';
import { readFile } from 'node:fs/promises';
import { networkInterfaces } from 'node:os';
import { resolve } from 'node:path';
import { allows, LOOPBACK, type Endpoint } from '../../doors/address.js';
import type { Finding } from '../host-type.js';
import { checkFollowed } from '../output/doctor-check.js';
import { describeUnit } from './connect.js';
import type { Settings, OutputAddress } from './settings.js';

const LISTENING = '0A';

/** It connects to nothing: to a reader that would be an empty deck, and a printer would hand over its output. */
export function check({ reader, printer, punch }: Settings, configFolder: string): Promise<Finding[]> {
  const one = (what: string, source: OutputAddress): Promise<Finding> =>
    typeof source === 'string' ? checkFollowed(what, resolve(configFolder, source)) : checkPort(what, source);
  return Promise.all([
    ...(reader ? [one('reader', reader)] : []),
    ...printer.map((source) => one('printer', source)),
    ...(punch ? [one('punch', punch)] : []),
  ]);
}

/** `cure` says how to make the port listen. */
export async function checkPort(
  what: string,
  endpoint: Endpoint,
  cure = `start Hercules, with the ${what} as a sockdev there`,
): Promise<Finding> {
  const place = describeUnit(what, endpoint);
  const found = await lookup(endpoint.host).catch(() => undefined);
  if (!found)
    return { ok: false, text: `${place}: there is no such host name; correct it, or give an address` };
  const ports = isOurs(found.address) ? await listeningPorts() : undefined;
  if (!ports) return { ok: true, text: `${place} was not tried, since a connection would disturb it` };
  if (ports.includes(endpoint.port)) return { ok: true, text: `${place} is listening` };
  return { ok: false, text: `${place} is not listening; ${cure}` };
}

function isOurs(address: string): boolean {
  const own = Object.values(networkInterfaces()).flatMap((addresses) => addresses ?? []);
  return allows(LOOPBACK, address) || own.some((known) => known.address === address);
}

/** Undefined on a system that does not list its sockets as Linux does. */
async function listeningPorts(): Promise<number[] | undefined> {
  const read = (name: string): Promise<string> => readFile(`/proc/net/${name}`, 'latin1').catch(() => '');
  const table = (await read('tcp')) + (await read('tcp6'));
  if (table === '') return undefined;
  return table
    .split('\n')
    .map((row) => row.trim().split(/ +/))
    .filter(([, , , state]) => state === LISTENING)
    .map(([, local = '']) => parseInt(local.slice(-4), 16));
}
