import type { Command } from 'commander';
import { clientOf } from '../control-client.js';
import { STANDARD_OUTPUT } from '../output-file.js';
import { show, showAll } from '../show.js';

export function register(program: Command): void {
  program
    .command('op')
    .description('give one operator command; "op help" lists them')
    .argument('<words...>')
    .option('--json', 'answer in JSON')
    .action(async (words: string[], { json }: { json?: boolean }, command: Command) => {
      const onItem = (line: string): void => show(json ? JSON.stringify(line) : line);
      const stdout = json ? undefined : STANDARD_OUTPUT;
      const reply = await clientOf(command).operate(words, { onItem, stdin: () => process.stdin, stdout });
      showAll(json ? JSON.stringify(reply.data, undefined, 2).split('\n') : reply.lines);
    });
}
