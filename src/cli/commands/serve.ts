import type { Command } from 'commander';
import type { Appliance } from '../../appliance/appliance.js';
import { EXIT_STATUSES, isPackagedService, journalPrefix, reportToSystemd } from '../../appliance/systemd.js';
import type { Ending } from '../../appliance/upkeep/ending.js';
import { reasonOf } from '../../base/problem.js';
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
  const signalled = new Promise<Ending>((resolve) => {
    const exit = (): void => resolve({ kind: 'exit' });
    process.once('SIGINT', exit).once('SIGTERM', exit);
  });
  let appliance = await start(file);
  process.on('SIGHUP', () => {
    appliance.reload().then(
      (text) => log('info', `config: ${text}`),
      (error: unknown) => warn(`config: not reloaded: ${reasonOf(error)}`),
    );
  });
  reportToSystemd(warn);
  for (;;) {
    await announce(appliance);
    const ending = await Promise.race([signalled, appliance.shutDownAsked]);
    await appliance.stop();
    if (ending.kind === 'exit') return;
    if (ending.kind === 'restore') appliance = await ending.restore(() => start(file));
    else if (isPackagedService()) process.exit(EXIT_STATUSES[ending.kind]);
    else appliance = await start(file);
  }
}

async function start(file: string): Promise<Appliance> {
  const { Appliance } = await import('../../appliance/appliance.js');
  const config = await (await import('../../appliance/config.js')).loadConfig(file);
  const message = (said: Message): void => log(said.kind, describeMessage(said));
  const abilities = { canRestart: true, canPowerOff: isPackagedService() };
  return Appliance.start(config, { message, warn }, abilities);
}

async function announce(appliance: Appliance): Promise<void> {
  // There is no link without a web page, or once there is an administrator.
  const links = await appliance.setupLinks().catch(() => []);
  show(
    [`ready: spool ${appliance.spool.folder}`, ...appliance.listening].join(', '),
    ...links.map((link, at) => `${at === 0 ? 'to make the first administrator, open' : 'or'} ${link}`),
  );
}

function warn(text: string): void {
  log('error', text);
}

function log(kind: Message['kind'], text: string): void {
  process.stderr.write(`${journalPrefix(kind)}${printable(text)}\n`);
}
