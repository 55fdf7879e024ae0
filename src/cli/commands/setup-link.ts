import type { Command } from 'commander';
import { codeOf, Failure } from '../../base/problem.js';
import { clientOf } from '../control-client.js';
import { show } from '../show.js';

export function register(program: Command): void {
  program
    .command('setup-link')
    .description('print the link that makes the first administrator of the web page')
    .action(async (_options: unknown, command: Command) => {
      try {
        show(...(await clientOf(command).call({ call: 'setup-link' })));
      } catch (error) {
        if (codeOf(error) !== 'not-found') throw error;
        throw new Failure('not-configured', 'this appliance has no web page', 'add [web] to its config');
      }
    });
}
