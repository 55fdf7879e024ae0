import { lstatSync, readdirSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { orUndefined } from '../base/system-error.js';
import { spoolFolderOf } from '../config/file.js';
import { parseEndpoint } from '../doors/address.js';
import type { Table } from '../operator/settings-views.js';
import type { Surroundings } from './safe-keys.js';
import { tableAt, valueAt } from './tables.js';

/** With no dot, it is never a hidden folder, nor a name that the config's own files need. */
const FOLDER_NAME = /^[A-Za-z0-9][\w-]{0,63}$/;

/** How a link to one of the appliance's folders starts. They stand beside the spool. */
export function folderLinkOf(file: string, config: Table): string {
  const home = dirname(spoolFolderOf(file, config));
  return `folder:${home === dirname(resolve(file)) ? '' : join(home, '/')}`;
}

/** Only the config as it stands in the file is trusted to say which folders are the appliance's. */
export function surroundingsOf(file: string, config: Table): Surroundings {
  const configFolder = dirname(resolve(file));
  const spool = spoolFolderOf(file, config);
  const texts = (group: string, key: string): string[] =>
    Object.values(tableAt(config, [group]))
      .map((table) => valueAt(table, [key]))
      .filter((value) => typeof value === 'string');
  const inUse = texts('devices', 'link')
    .filter((link) => link.startsWith('folder:'))
    .map((link) => resolve(configFolder, link.slice('folder:'.length)));
  const consolePorts = texts('hosts', 'remote_console').map((address) => parseEndpoint(address)?.port);
  return {
    refusePort: (port) =>
      consolePorts.includes(port) ? "has the port of a simulator's console, which takes commands" : undefined,
    refuseFolder(path) {
      const folder = resolve(configFolder, path);
      const name = basename(folder);
      if (path.split('/').includes('..') || dirname(folder) !== dirname(spool) || !FOLDER_NAME.test(name))
        return `must be ${folderLinkOf(file, config)}NAME, with a name of letters, digits, - and _`;
      if (folder === spool || `${configFolder}/`.startsWith(`${folder}/`))
        return 'is the folder of the spool or the config, so choose another name';
      const found = orUndefined(() => lstatSync(folder));
      if (!found) return undefined;
      if (!found.isDirectory()) return 'is a file or a symbolic link, so choose another name';
      // The spool may be in somebody's home folder, among folders that are not the appliance's.
      const isOurs = inUse.includes(folder) || orUndefined(() => readdirSync(folder))?.length === 0;
      return isOurs
        ? undefined
        : 'is a folder that already has files and belongs to no device, so choose another name';
    },
  };
}
