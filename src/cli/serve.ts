import type { Command } from 'commander';
import { Appliance } from '../appliance/appliance.js';
import { loadConfig } from '../appliance/config.js';
import { printable } from '../media/printable.js';
import { describeMessage } from '../operator/views.js';
import { configFileOf } from './client.js';
import { show } from './terminal.js';

export function register(program: Command): void {
  program
    .command('serve')
    .description('run the appliance')
    .action((_options: unknown, command: Command) => serve(configFileOf(command)));
}

async function serve(file: string): Promise<void> {
  const signalled = new Promise((resolve) => process.once('SIGINT', resolve).once('SIGTERM', resolve));
  const log = (text: string): void => void process.stderr.write(`${printable(text)}\n`);
  const config = await loadConfig(file);
  const appliance = await Appliance.start(config, {
    message: (message) => log(describeMessage(message)),
    warn: log,
  });
  show([`ready: spool ${config.spoolFolder}`, ...appliance.listening].join(', '));
  await Promise.race([signalled, appliance.shutDownAsked]);
  await appliance.stop();
}
