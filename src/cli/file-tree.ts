import { readdirSync, statSync } from 'node:fs';
import { dirname, join, relative, resolve, sep } from 'node:path';
import { orUndefined } from '../base/system-error.js';
import { isPictureName } from '../media/scan/pictures.js';
import { LABEL_SUFFIX } from './deck-label.js';

export interface FoundFile {
  /** As the user would write it. */
  readonly path: string;
  /** The path from the deepest folder that holds all the files that were named. */
  readonly within: string;
  /** It is a folder of pictures, which is one deck. */
  readonly isFolder?: boolean;
  /** Why it cannot be read, where that is known without opening it. */
  readonly problem?: unknown;
}

/** What desktops and chadbox itself leave beside people's files. */
function isClutter(name: string): boolean {
  return name.startsWith('.') || name.endsWith(LABEL_SUFFIX) || ['Thumbs.db', 'desktop.ini'].includes(name);
}

/** The same for every name of one file. Undefined if there is no such file. */
export function identityOf(path: string): string | undefined {
  const stats = orUndefined(() => statSync(path, { bigint: true }));
  return stats && `${stats.dev}:${stats.ino}`;
}

function* filesUnder(
  folder: string,
  skipped: readonly (string | undefined)[],
): Iterable<Omit<FoundFile, 'within'>> {
  let names: string[];
  try {
    names = readdirSync(folder).sort();
  } catch (problem) {
    yield { path: folder, problem };
    return;
  }
  names = names.filter((name) => !isClutter(name));
  // One photograph among listings does not make their folder a deck.
  if (2 * names.filter(isPictureName).length > names.length) {
    yield { path: folder, isFolder: true };
    names = names.filter((name) => !isPictureName(name));
  }
  // A link may lead back to a folder above it.
  const above = [...skipped, identityOf(folder)];
  for (const path of names.map((name) => join(folder, name))) {
    const stats = orUndefined(() => statSync(path));
    if (stats?.isDirectory()) yield* above.includes(identityOf(path)) ? [] : filesUnder(path, above);
    else if (stats && !stats.isFile())
      yield { path, problem: new Error('it is a pipe, a socket or a device') };
    else if (!stats && path.includes('\ufffd'))
      yield { path, problem: new Error('its name is not UTF-8; rename it') };
    else yield { path };
  }
}

function deepestFolderHolding(folders: readonly string[]): string {
  let root = folders[0] ?? sep;
  for (const folder of folders) while (relative(root, folder).split(sep)[0] === '..') root = dirname(root);
  return root;
}

/** The files that are named, and those at any depth in the folders that are, each once. */
export function filesIn(named: readonly string[], leftOut?: string): FoundFile[] {
  const skipped = leftOut === undefined ? [] : [identityOf(leftOut)];
  const holders: string[] = [];
  const found = named.flatMap((path): Omit<FoundFile, 'within'>[] => {
    if (path === '-') return [{ path }];
    try {
      const files = statSync(path).isDirectory() ? [...filesUnder(path, skipped)] : [{ path }];
      holders.push(files[0]?.path === path ? dirname(resolve(path)) : resolve(path));
      return files;
    } catch (problem) {
      return [{ path, problem }];
    }
  });
  const root = deepestFolderHolding(holders);
  return [...new Map(found.map((file) => [relative(root, file.path), file]))].map(([within, file]) => ({
    ...file,
    within,
  }));
}
