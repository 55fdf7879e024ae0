import { cpSync, existsSync, realpathSync, statSync } from 'node:fs';
import type { Command } from 'commander';
import { packageFile } from '../../base/package-file.js';
import { show } from '../show.js';

export function register(program: Command): void {
  program
    .command('examples')
    .description('copy the example decks and configs to a folder; no file is replaced')
    .argument('[folder]', 'where to put them', 'examples')
    .action(copyExamples);
}

function copyExamples(folder: string): void {
  if (statSync(folder, { throwIfNoEntry: false })?.isDirectory() === false)
    throw new Error(`${folder} is a file; name a folder for the examples`);
  const source = realpathSync(packageFile('examples'));
  const target = existsSync(folder) ? realpathSync(folder) : folder;
  // At the top of a clone they are in place already.
  if (target !== source) cpSync(source, target, { recursive: true, force: false });
  show(`The examples are in ${folder}.`);
}
