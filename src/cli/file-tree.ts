import { readdirSync, statSync, type Stats } from 'node:fs';
import { dirname, join, relative, resolve, sep } from 'node:path';
import { LABEL_SUFFIX } from './deck-label.js';

export interface FoundFile {
  /** As the user would write it. */
  readonly path: string;
  /** From the deepest folder that holds all that was named. */
  readonly within: string;
  /** Why it cannot be read, where that is known without opening it. */
  readonly problem?: unknown;
}

/** What desktops and chadbox itself leave beside people's files. */
function isClutter(name: string): boolean {
  return name.startsWith('.') || name.endsWith(LABEL_SUFFIX) || ['Thumbs.db', 'desktop.ini'].includes(name);
}

function statOf(path: string): Stats | undefined {
  try {
    return statSync(path);
  } catch {
    return undefined;
  }
}

/** The same for every name of one file. Undefined if there is no such file. */
export function identityOf(path: string): string | undefined {
  try {
    const { dev, ino } = statSync(path, { bigint: true });
    return `${dev}:${ino}`;
  } catch {
    return undefined;
  }
}

function* under(
  folder: string,
  closed: readonly (string | undefined)[],
): Iterable<Omit<FoundFile, 'within'>> {
  let names: string[];
  try {
    names = readdirSync(folder).sort();
  } catch (problem) {
    yield { path: folder, problem };
    return;
  }
  // A link may lead back to a folder above it.
  const above = [...closed, identityOf(folder)];
  for (const path of names.filter((name) => !isClutter(name)).map((name) => join(folder, name))) {
    const stats = statOf(path);
    if (stats?.isDirectory()) yield* above.includes(identityOf(path)) ? [] : under(path, above);
    else if (stats && !stats.isFile())
      yield { path, problem: new Error('it is a pipe, a socket or a device') };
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
  const isFolder = (path: string): boolean => path !== '-' && (statOf(path)?.isDirectory() ?? false);
  const root = deepestFolderHolding(
    named
      .filter((path) => statOf(path))
      .map((path) => (isFolder(path) ? resolve(path) : dirname(resolve(path)))),
  );
  const closed = leftOut === undefined ? [] : [identityOf(leftOut)];
  const found = named.flatMap((path) => (isFolder(path) ? [...under(path, closed)] : [{ path }]));
  return [...new Map(found.map((file) => [relative(root, file.path), file]))].map(([within, file]) => ({
    ...file,
    within,
  }));
}
