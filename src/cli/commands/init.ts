import { appendFileSync, existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import type { Command } from 'commander';
import { discover } from '../../../devices/links/discover.js';
import { readToml } from '../../config/file.js';
import { builtInProfiles } from '../../config/profiles.js';
import { codeOf, UsageError } from '../../base/problem.js';
import { firstConfig } from '../../setup/first-config.js';
import { readHerculesConfig } from '../../setup/hercules-config.js';
import { hostFor, type HerculesHost } from '../../setup/hercules-host.js';
import { show, tell } from '../show.js';

interface InitOptions {
  readonly config?: string;
  readonly stdout?: boolean;
  readonly search: boolean;
  readonly hercules?: string;
  readonly system?: string;
}

export function register(program: Command): void {
  program
    .command('init')
    .description('write a commented config, with the devices that are plugged in')
    .option(
      '--hercules <file>',
      'add the host that this Hercules config describes, and say what to change there',
    )
    .option(
      '--system <name>',
      `what that Hercules runs: ${builtInProfiles('system').join(', ')} (default: guessed)`,
    )
    .option('--stdout', 'show the config instead of writing it')
    .option('--no-search', 'do not look for devices')
    .action((_options: unknown, command: Command) => init(command.optsWithGlobals<InitOptions>()));
}

async function init(options: InitOptions): Promise<void> {
  const { config: file = 'chadbox.toml', stdout, search } = options;
  const host = herculesHostOf(options);
  if (host && !stdout && existsSync(file)) {
    addHost(file, host);
    return;
  }
  const ports = search ? (await discover()).ports : [];
  const text = firstConfig(file, ports, host);
  if (stdout) {
    process.stdout.write(text);
    for (const line of host?.advice ?? []) tell(line);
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
    ...(host?.advice ?? []),
    `Wrote ${file}. Edit it, check it with "chadbox doctor", and run it with "chadbox serve".`,
  );
}

function herculesHostOf({ hercules, system }: InitOptions): HerculesHost | undefined {
  if (hercules === undefined && system !== undefined) throw new UsageError('--system goes with --hercules');
  const systems = builtInProfiles('system');
  if (system !== undefined && !systems.includes(system))
    throw new UsageError(`there is no system "${system}"; choose from ${systems.join(', ')}`);
  return hercules === undefined
    ? undefined
    : hostFor(readHerculesConfig(hercules, process.env), hercules, system);
}

function addHost(file: string, { name, table, advice }: HerculesHost): void {
  if (Object.hasOwn(readToml(file).hosts ?? {}, name))
    throw new Error(`${file} already has [hosts.${name}]; rename that, or see the new table with --stdout`);
  appendFileSync(file, `\n${table}\n`);
  show(
    ...advice,
    `Added [hosts.${name}] to ${file}. Check it with "chadbox doctor", and give "chadbox op reload".`,
  );
}
