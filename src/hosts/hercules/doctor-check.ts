import { lookup } from 'node:dns/promises';
import { resolve } from 'node:path';
import type { Endpoint } from '../../doors/address.js';
import type { Finding } from '../host-type.js';
import { checkFollowed } from '../output/doctor-check.js';
import { describeUnit } from './connect.js';
import { isListening } from './listening.js';
import type { Settings, OutputAddress } from './settings.js';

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
  const listening = await isListening(found.address, endpoint.port);
  if (listening === undefined)
    return { ok: true, text: `${place} was not tried, since a connection would disturb it` };
  if (listening) return { ok: true, text: `${place} is listening` };
  return { ok: false, text: `${place} is not listening; ${cure}` };
}
