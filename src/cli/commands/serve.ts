import type { Command } from 'commander';
import { journalPrefix, reportToSystemd } from '../../appliance/systemd.js';
import { reasonOf } from '../../base/error-reason.js';
import { printable } from '../../media/printable.js';
import { describeMessage, type Message } from '../../operator/views.js';
import { configFileOf } from '../control-client.js';
import { show } from '../show.js';

export function register(program: Command): void {
  program
    .command('serve')
    .description('run the appliance')
    .action((_options: unknown, command: Command) => serve(configFileOf(command)));
}

async function serve(file: string): Promise<void> {
  const signalled = new Promise((resolve) => process.once('SIGINT', resolve).once('SIGTERM', resolve));
  const warn = (text: string): void => log('error', text);
  const { Appliance } = await import('../../appliance/appliance.js');
  const config = await (await import('../../appliance/config.js')).loadConfig(file);
  const message = (said: Message): void => log(said.kind, describeMessage(said));
  const appliance = await Appliance.start(config, { message, warn });
  process.on('SIGHUP', () => {
    appliance.reload().then(
      (text) => log('info', `config: ${text}`),
      (error: unknown) => warn(`config: not reloaded: ${reasonOf(error)}`),
    );
  });
  show([`ready: spool ${config.spoolFolder}`, ...appliance.listening].join(', '));
  reportToSystemd(warn);
  await Promise.race([signalled, appliance.shutDownAsked]);
  await appliance.stop();
}

function log(kind: Message['kind'], text: string): void {
  process.stderr.write(`${journalPrefix(kind)}${printable(text)}\n`);
}
