import type { Command } from 'commander';
import { discover, type Port } from '../../../devices/links/discover.js';
import { show } from '../show.js';

export function register(program: Command): void {
  program
    .command('ports')
    .description('list serial ports and USB printers, with the link to paste into the config')
    .option('--json', 'as JSON')
    .action(async ({ json }: { json?: boolean }) => {
      const { ports, notes } = await discover();
      if (json) {
        show(JSON.stringify({ ports, notes }, (_, value: unknown) => value ?? null));
        return;
      }
      if (ports.length === 0)
        show('no serial port or USB printer is plugged in; link = "emulated" needs none');
      show(...ports.flatMap(linesOf), ...notes.map((note) => `note: ${note}`));
    });
}

function linesOf({ link, description, profile, problem, limits }: Port): string[] {
  return [
    description,
    `  link = ${JSON.stringify(link)}`,
    ...(profile === undefined ? [] : [`  profile = "${profile}"`]),
    ...[problem, limits].flatMap((remark) => (remark === undefined ? [] : `  # ${remark}`)),
  ];
}
