import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import type { Command } from 'commander';
import { discover } from '../../../devices/links/discover.js';
import { codeOf } from '../../media/error-reason.js';
import { firstConfig } from '../../setup/first-config.js';
import { show } from '../show.js';

interface InitOptions {
  readonly config?: string;
  readonly stdout?: boolean;
  readonly search: boolean;
}

export function register(program: Command): void {
  program
    .command('init')
    .description('write a commented config, with the devices that are plugged in')
    .option('--stdout', 'show the config instead of writing it')
    .option('--no-search', 'do not look for devices')
    .action((_options: unknown, command: Command) => init(command.optsWithGlobals<InitOptions>()));
}

async function init({ config: file = 'chadbox.toml', stdout, search }: InitOptions): Promise<void> {
  const ports = search ? (await discover()).ports : [];
  const text = firstConfig(file, ports);
  if (stdout) {
    process.stdout.write(text);
    return;
  }
  try {
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, text, { flag: 'wx' });
  } catch (error) {
    if (codeOf(error) !== 'EEXIST') throw error;
    throw new Error(`${file} is already there; move it away, or see a new one with --stdout`, {
      cause: error,
    });
  }
  show(
    ...ports.map(({ description, link }) => `Found ${description}: ${link}`),
    `Wrote ${file}. Edit it, check it with "chadbox doctor", and run it with "chadbox serve".`,
  );
}
