import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';

/** The path of a file that ships in the package, whether this code runs from src/ or from the bundle. */
export function packageFile(...path: string[]): string {
  let folder = import.meta.dirname;
  while (!existsSync(join(folder, 'package.json')) && folder !== dirname(folder)) folder = dirname(folder);
  return join(folder, ...path);
}
