import type { Command } from 'commander';
import { setFlagsFromString } from 'node:v8';
import { journalPrefix, reportToSystemd } from '../../appliance/systemd.js';
import { reasonOf } from '../../media/error-reason.js';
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
  // V8 sizes its heap for a desktop, and lets 100 MB of rubbish gather. Its optimizer is kept out of the start, which
  // would leave 8 MB in use for code that runs once.
  setFlagsFromString('--optimize-for-size --no-opt');
  const { Appliance } = await import('../../appliance/appliance.js');
  const { loadConfig } = await import('../../appliance/config.js');
  const config = await loadConfig(file);
  const appliance = await Appliance.start(config, {
    message: (message) => log(message.kind, describeMessage(message)),
    warn,
  });
  setFlagsFromString('--opt');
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
