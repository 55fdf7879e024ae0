import type { Command } from 'commander';
import { counted } from '../../base/counted.js';
import { configFileOf } from '../control-client.js';
import { show } from '../show.js';

export function register(program: Command): void {
  program
    .command('doctor')
    .description('check the config, the spool, permissions, ports, hosts and disk space')
    .action((_options: unknown, command: Command) => doctor(configFileOf(command)));
}

async function doctor(file: string): Promise<void> {
  const { examine } = await import('../../setup/doctor.js');
  let faults = 0;
  for await (const { subject, ok, text } of examine(file)) {
    show(`${ok ? 'ok   ' : 'FAULT'} ${subject}: ${text}`);
    if (!ok) faults++;
  }
  if (faults > 0) throw new Error(`${counted(faults, 'fault')} found; each is marked FAULT, with its cure`);
}
