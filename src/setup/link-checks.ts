import { once } from 'node:events';
import { constants, existsSync, readdirSync, statSync } from 'node:fs';
import { connect } from 'node:net';
import { dirname, join, resolve } from 'node:path';
import { canAccess } from '../base/system-error.js';
import { discover } from '../../devices/links/discover.js';
import type { LineSettings } from '../../devices/links/link.js';
import { whyUnfit } from '../../devices/links/port-limits.js';
import { parseEndpoint } from '../doors/address.js';
import type { Finding } from '../hosts/host-type.js';
import { codeOf, reasonOf } from '../base/problem.js';

const CONNECT_MS = 3000;

const fine = (text: string): Finding => ({ ok: true, text });
const fault = (text: string): Finding => ({ ok: false, text });

/** Whether a device's link could be opened. Nothing is sent, and a serial port is not opened: that resets an Arduino. */
export async function checkLink(link: string, configFolder: string, line?: LineSettings): Promise<Finding> {
  const [, kind, address = ''] = /^(\w+):(.*)$/.exec(link) ?? [];
  if (kind === 'folder') return checkFolder(resolve(configFolder, address));
  if (kind === 'serial') return checkSerial(resolve(configFolder, address), line);
  if (kind === 'usb') return checkUsb(link);
  if (kind === 'tcp') return checkTcp(address);
  return fine(link);
}

export function nearestExisting(path: string): string {
  return existsSync(path) ? path : nearestExisting(dirname(path));
}

function checkFolder(path: string): Finding {
  const nearest = nearestExisting(path);
  if (!statSync(nearest).isDirectory())
    return fault(`${nearest} is not a folder; move it away, or name another`);
  if (!mayUse(nearest)) return fault(`no permission to write in ${nearest}; give it to this user with chown`);
  return fine(nearest === path ? path : `${path} will be made`);
}

/** A spool that root has once served is left with files that the service cannot open. */
export function checkSpool(folder: string): Finding {
  const finding = checkFolder(folder);
  if (!finding.ok || !existsSync(folder)) return finding;
  const foreign = readdirSync(folder).find((name) => !mayUse(join(folder, name)));
  return foreign === undefined
    ? finding
    : fault(`no permission for ${join(folder, foreign)}; give all of ${folder} to this user with chown -R`);
}

async function checkSerial(path: string, line: LineSettings | undefined): Promise<Finding> {
  if (!existsSync(path))
    return fault(`${path} is not there; plug the device in, or take its link from "chadbox ports"`);
  if (!statSync(path).isCharacterDevice())
    return fault(`${path} is not a serial port; "chadbox ports" lists them`);
  if (!mayUse(path))
    return fault(`no permission for ${path}; add this user to its group (usually dialout), and log in again`);
  const unfit = line && whyUnfit(path, line);
  if (unfit !== undefined) return fault(unfit.message);
  const same = ({ link }: { link: string }): boolean =>
    link.startsWith('serial:') &&
    statSync(link.slice('serial:'.length), { throwIfNoEntry: false })?.rdev === statSync(path).rdev;
  const problem = (await discover()).ports.find(same)?.problem;
  return problem === undefined ? fine(path) : fault(`${path}: ${problem}`);
}

async function checkUsb(link: string): Promise<Finding> {
  const { ports, notes } = await discover();
  const port = ports.find((found) => `${found.link}:`.toLowerCase().startsWith(`${link}:`.toLowerCase()));
  if (port) return port.problem === undefined ? fine(port.description) : fault(port.problem);
  return fault(
    [
      `${link} is not there; plug it in and switch it on, or take its link from "chadbox ports"`,
      ...notes,
    ].join('; '),
  );
}

async function checkTcp(address: string): Promise<Finding> {
  const endpoint = parseEndpoint(address);
  if (!endpoint) return fault(`"${address}" is not HOST:PORT`);
  const socket = connect(endpoint);
  try {
    await once(socket, 'connect', { signal: AbortSignal.timeout(CONNECT_MS) });
    return fine(`${address} answers`);
  } catch (error) {
    const why = codeOf(error) === 'ABORT_ERR' ? 'no answer' : (codeOf(error) ?? reasonOf(error));
    return fault(`cannot reach ${address} (${why}); check that it is on, and its address and port`);
  } finally {
    socket.destroy();
  }
}

const mayUse = (path: string): boolean => canAccess(path, constants.R_OK | constants.W_OK);
