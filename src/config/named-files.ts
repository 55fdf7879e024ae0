import { readFileSync, statSync } from 'node:fs';
import { dirname, isAbsolute, join, normalize, resolve } from 'node:path';
import type { NamedFile } from '../base/named-file.js';
import { problem, type Problem } from '../base/problem.js';
import { orUndefined, systemReasonOf } from '../base/system-error.js';
import { readToml } from './file.js';
import { isProfilePath } from './profiles.js';

const MAX_FILES = 256;
const MAX_TOTAL_BYTES = 16 * 1024 * 1024;

/**
 * The files without which a config does not load: the user's own profiles and systems, those that they extend, and the
 * web door's certificate and key. The config is not checked, so one with a mistake still gives what it names.
 */
export function filesNamedBy(configFile: string): { files: NamedFile[]; unread: Problem[] } {
  const folder = dirname(configFile);
  const { devices, hosts, web } = readToml(configFile);
  const profiles = new Set(
    [...textsAt(devices, '*', 'profile'), ...textsAt(hosts, '*', 'system')]
      .filter(isProfilePath)
      .map(normalize),
  );
  // A set's iterator reaches what is added meanwhile.
  for (const path of profiles) {
    const table = profiles.size > MAX_FILES ? undefined : orUndefined(() => readToml(resolve(folder, path)));
    for (const base of textsAt(table, 'extends').filter(isProfilePath))
      profiles.add(isAbsolute(base) ? normalize(base) : join(dirname(path), base));
  }
  const secrets = [...textsAt(web, 'certificate'), ...textsAt(web, 'key')].map(normalize);
  const files: NamedFile[] = [];
  const unread: Problem[] = [];
  for (const path of new Set([...secrets, ...profiles])) {
    try {
      const stats = statSync(resolve(folder, path));
      if (!stats.isFile()) throw new Error('it is not a plain file');
      const bytes = files.reduce((sum, { content }) => sum + content.length, stats.size);
      if (files.length === MAX_FILES || bytes > MAX_TOTAL_BYTES)
        throw new Error(`it is over the limit of ${MAX_FILES} such files, with 16 MiB in all`);
      files.push({ path, content: readFileSync(resolve(folder, path)) });
    } catch (error) {
      unread.push(problem('unreadable', `${path}: ${systemReasonOf(error)}`));
    }
  }
  return { files, unread };
}

/** The strings that these keys lead to. `*` stands for every key. */
function textsAt(value: unknown, ...[key, ...rest]: string[]): string[] {
  if (key === undefined) return typeof value === 'string' ? [value] : [];
  if (typeof value !== 'object' || value === null) return [];
  return Object.entries(value).flatMap(([name, child]) =>
    key === '*' || key === name ? textsAt(child, ...rest) : [],
  );
}
