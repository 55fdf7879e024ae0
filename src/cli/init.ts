import { copyFileSync, constants, mkdirSync } from 'node:fs';
import { dirname } from 'node:path';
import type { Command } from 'commander';
import { packageFile } from '../appliance/package-root.js';
import { codeOf } from '../media/reason.js';
import { show } from './terminal.js';

export function register(program: Command): void {
  program
    .command('init')
    .description('write a commented config')
    .action((_options: unknown, command: Command) => {
      init(command.optsWithGlobals<{ config?: string }>().config ?? 'chadbox.toml');
    });
}

function init(file: string): void {
  mkdirSync(dirname(file), { recursive: true });
  try {
    copyFileSync(packageFile('examples', 'chadbox.toml'), file, constants.COPYFILE_EXCL);
  } catch (error) {
    if (codeOf(error) !== 'EEXIST') throw error;
    throw new Error(`${file} is already there; move it away, or name another with --config`, {
      cause: error,
    });
  }
  show(`Wrote ${file}. Add your devices to it, then run "chadbox serve".`);
}
