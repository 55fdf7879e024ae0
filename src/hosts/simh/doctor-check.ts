import { constants } from 'node:fs';
import { readFile, stat } from 'node:fs/promises';
import { basename, dirname, resolve } from 'node:path';
import { canAccess } from '../../base/system-error.js';
import { checkPort } from '../hercules/doctor-check.js';
import type { Finding } from '../host-type.js';
import { checkFollowed } from '../output/doctor-check.js';
import { CONSOLE_UNIT, describeConsole, howToStart } from './console-socket.js';
import type { ConsoleAddress, Settings } from './settings.js';

export async function check(settings: Settings, folder: string): Promise<Finding[]> {
  const { reader, printer, punch, remote_console } = settings;
  return [
    ...(reader === undefined ? [] : [checkHopper(dirname(resolve(folder, reader)))]),
    ...(printer === undefined ? [] : [await checkFollowed('printer', resolve(folder, printer))]),
    ...(punch === undefined ? [] : [await checkFollowed('punch', resolve(folder, punch))]),
    ...(remote_console === undefined ? [] : [await checkConsole(remote_console, folder)]),
  ];
}

function checkHopper(folder: string): Finding {
  if (canAccess(folder, constants.W_OK)) return { ok: true, text: `decks can be written in ${folder}` };
  return { ok: false, text: `cannot write decks in ${folder}; make it, and let chadbox's user write there` };
}

/** It does not connect: a simulator exits when the client of its master console leaves. */
async function checkConsole(address: ConsoleAddress, folder: string): Promise<Finding> {
  if (typeof address !== 'string') return checkPort(CONSOLE_UNIT, address, howToStart(address));
  const path = resolve(folder, address);
  if (await isServed(path)) return { ok: true, text: `${describeConsole(path)} is listening` };
  return { ok: false, text: `${describeConsole(path)} is not listening; ${howToStart(path)}` };
}

async function isServed(path: string): Promise<boolean> {
  const found = await stat(path).catch(() => undefined);
  if (!found?.isSocket() || !canAccess(path, constants.W_OK)) return false;
  // A server that was killed leaves its socket behind. Linux lists a live one by the path that it was given, which may be relative.
  const table = await readFile('/proc/net/unix', 'utf8').catch(() => undefined);
  return table?.includes(`${basename(path)}\n`) ?? true;
}
