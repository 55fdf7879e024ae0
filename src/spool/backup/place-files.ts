// Puts back the files that a config names. Their paths come from the backup, and so are not trusted.
import {
  chmodSync,
  chownSync,
  existsSync,
  lstatSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { basename, dirname, join, relative, resolve, sep } from 'node:path';
import { orUndefined } from '../../base/system-error.js';
import type { NamedFile } from '../../base/named-file.js';

const SPARE_PREFIX = 'restored-files-';

interface PlacedFile {
  /** Where the config looks for it. */
  readonly wanted: string;
  readonly written: string;
}

/**
 * A file goes where the config looks for it if that place is free, and is inside the config's folder. Any other goes
 * into a new folder there. One that is in its place already is passed over.
 */
export function placeFiles(
  files: readonly NamedFile[],
  configFolder: string,
  spoolFolder: string,
): PlacedFile[] {
  // The service must be able to read what root restores, and the spool's group is the service's.
  const gid = process.geteuid?.() === 0 ? statSync(spoolFolder).gid : undefined;
  const share = (path: string): void => {
    if (gid === undefined) return;
    chownSync(path, statSync(configFolder).uid, gid);
    chmodSync(path, statSync(path).isDirectory() ? 0o750 : 0o640);
  };
  const makeFolder = (folder: string): void => {
    if (existsSync(folder)) return;
    makeFolder(dirname(folder));
    mkdirSync(folder, 0o700);
    share(folder);
  };
  let spare: string | undefined;
  const sparePlace = (name: string): string => {
    share((spare ??= mkdtempSync(join(configFolder, SPARE_PREFIX))));
    return join(spare, name);
  };
  return files.flatMap(({ path, content }, at) => {
    const wanted = resolve(configFolder, path);
    if (orUndefined(() => holds(wanted, content))) return [];
    const fits = isFreeWithin(configFolder, wanted) && !`${wanted}${sep}`.startsWith(`${spoolFolder}${sep}`);
    const written = fits ? wanted : sparePlace(`${at + 1}-${basename(wanted)}`);
    makeFolder(dirname(written));
    writeFileSync(written, content, { flag: 'wx', mode: 0o600, flush: true });
    share(written);
    return [{ wanted, written }];
  });
}

function holds(file: string, content: Buffer): boolean {
  const stats = statSync(file);
  return stats.isFile() && stats.size === content.length && readFileSync(file).equals(content);
}

/** A link could lead out of the folder, and in a home folder the hidden files are other programs' settings. */
function isFreeWithin(folder: string, file: string): boolean {
  const names = relative(folder, file).split(sep);
  if (names.some((name) => name.startsWith('.'))) return false;
  let path = folder;
  for (const name of names) {
    const stats = lstatSync((path = join(path, name)), { throwIfNoEntry: false });
    if (!stats) return true;
    if (!stats.isDirectory()) return false;
  }
  return false;
}
