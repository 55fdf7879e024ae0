import { constants, readdirSync, readFileSync, readlinkSync } from 'node:fs';
import { setImmediate } from 'node:timers/promises';
import { orUndefined } from '../../../src/base/system-error.js';

/**
 * The names in a folder that some process has open for writing. Linux shows a user only their own processes, and
 * root all of them. Paths and names are bytes, in Latin-1.
 */
export async function openForWriting(realFolder: string): Promise<Set<string>> {
  const names = new Set<string>();
  for (const pid of namesIn('/proc').filter((name) => /^\d+$/.test(name))) {
    for (const fd of namesIn(`/proc/${pid}/fd`)) {
      try {
        const path = readlinkSync(`/proc/${pid}/fd/${fd}`, 'latin1');
        if (!path.startsWith(`${realFolder}/`)) continue;
        const flags = /^flags:\s*(\d+)/m.exec(readFileSync(`/proc/${pid}/fdinfo/${fd}`, 'latin1'))?.[1] ?? '';
        if (parseInt(flags, 8) & (constants.O_WRONLY | constants.O_RDWR)) {
          names.add(path.slice(realFolder.length + 1));
        }
      } catch {
        // The file was closed while we were looking.
      }
    }
    await setImmediate();
  }
  return names;
}

function namesIn(folder: string): string[] {
  return orUndefined(() => readdirSync(folder)) ?? [];
}
