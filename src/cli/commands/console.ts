import { hostname } from 'node:os';
import type { Command } from 'commander';
import { UsageError } from '../../base/problem.js';
import { clientOf } from '../control-client.js';

export function register(program: Command): void {
  program
    .command('console')
    .description("open the operator's screen on the running appliance")
    .action((_options: unknown, command: Command) => attach(command));
}

/** Whether there is a screen to draw on, and a keyboard. */
export function hasScreen(): boolean {
  return process.stdin.isTTY && process.stdout.isTTY && process.env.TERM !== 'dumb';
}

async function attach(command: Command): Promise<void> {
  if (!hasScreen())
    throw new UsageError('the console needs a terminal with a screen; without one, use "chadbox op"');
  const client = clientOf(command);
  // An appliance that is not there is reported before the screen is taken over.
  const [{ OperatorConsole }] = await Promise.all([
    import('../../console/console.js'),
    client.operate(['help']),
  ]);
  await new OperatorConsole(client, { place: `on ${hostname()}` }).closed;
}
