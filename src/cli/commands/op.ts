import type { Command } from 'commander';
import { UsageError } from '../../base/problem.js';
import { JOB_FLAGS, MANY_JOB_COMMANDS } from '../../operator/views.js';
import { clientOf, SERVER_HELP } from '../control-client.js';
import { STANDARD_OUTPUT } from '../output-file.js';
import { show, showAll } from '../show.js';

export function register(program: Command): void {
  const op = program
    .command('op')
    .description('give one operator command; "op help" lists them')
    .argument('<words...>')
    .option('--json', 'answer in JSON')
    .option('--server <url>', SERVER_HELP);
  for (const [flag, [value, meaning]] of Object.entries(JOB_FLAGS))
    op.option(`--${flag} <${value}>`, `only the jobs ${meaning}`);
  op.action(async (given: string[], { json, ...options }: { json?: boolean }, command: Command) => {
    const flags = Object.entries<string>(options).filter(([flag]) => flag in JOB_FLAGS);
    const flagWords = flags.map(([flag, value]) => `--${flag}=${value}`);
    if (flagWords.length > 0 && !['jobs', ...MANY_JOB_COMMANDS].includes(given[0]?.toLowerCase() ?? ''))
      throw new UsageError(
        `--${flags.map(([flag]) => flag).join(', --')} is only for "op jobs" and for ${MANY_JOB_COMMANDS.join(', ')}`,
      );
    const words = [...given, ...flagWords];
    const onItem = (line: string): void => show(json ? JSON.stringify(line) : line);
    const stdout = json ? undefined : STANDARD_OUTPUT;
    const reply = await clientOf(command).operate(words, { onItem, stdin: () => process.stdin, stdout });
    showAll(json ? JSON.stringify(reply.data, undefined, 2).split('\n') : reply.lines);
  });
}
