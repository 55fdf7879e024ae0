#!/usr/bin/env node
import { Command, CommanderError } from 'commander';
import manifest from '../../package.json' with { type: 'json' };
import { codeOf, reasonOf, UsageError } from '../base/problem.js';
import { printable } from '../media/printable.js';

const EXIT_FAILED = 1;
const EXIT_USAGE = 2;

/** Only the command that was asked for is loaded, which saves most of the start-up time on a Pi. */
const COMMANDS: Readonly<Record<string, () => Promise<{ register(program: Command): void }>>> = {
  demo: () => import('./commands/demo.js'),
  init: () => import('./commands/init.js'),
  examples: () => import('./commands/examples.js'),
  doctor: () => import('./commands/doctor.js'),
  ports: () => import('./commands/ports.js'),
  serve: () => import('./commands/serve.js'),
  console: () => import('./commands/console.js'),
  op: () => import('./commands/op.js'),
  submit: () => import('./commands/submit.js'),
  print: () => import('./commands/print.js'),
  punch: () => import('./commands/punch.js'),
  read: () => import('./commands/read.js'),
  convert: () => import('./commands/convert.js'),
  info: () => import('./commands/info.js'),
  check: () => import('./commands/check.js'),
  diff: () => import('./commands/diff.js'),
  user: () => import('./commands/user.js'),
  'setup-link': () => import('./commands/setup-link.js'),
  backup: () => import('./commands/backup.js'),
  restore: () => import('./commands/restore.js'),
  lost: () => import('./commands/lost.js'),
  mail: () => import('./commands/mail.js'),
  jtm: () => import('./commands/jtm.js'),
  sim: () => import('./commands/sim.js'),
  bench: () => import('./commands/bench.js'),
};

async function main(argv: readonly string[]): Promise<void> {
  checkNode();
  const program = new Command('chadbox')
    .description(manifest.description)
    .version(manifest.version)
    .option('-c, --config <file>', 'the config (default: ./chadbox.toml, then /etc/chadbox/chadbox.toml)')
    .configureHelp({ showGlobalOptions: true })
    .configureOutput({
      outputError: (text) => complain(`${text.trim().replace(/^error: /, '')}; see --help`),
    })
    .exitOverride();
  const asked = Object.entries(COMMANDS).filter(([name]) => name === argv[0]);
  for (const [, load] of asked.length > 0 ? asked : Object.entries(COMMANDS))
    (await load()).register(program);
  await program.parseAsync(argv, { from: 'user' });
}

/** An older Node would fail later, with a missing export for its only clue. */
function checkNode(): void {
  const oldest = manifest.engines.node.replace('>=', '');
  const rank = (version: string): number => {
    const [major = 0, minor = 0] = version.split('.').map(Number);
    return major * 1000 + minor;
  };
  if (rank(process.versions.node) >= rank(oldest)) return;
  throw new Error(`this is Node ${process.versions.node}; install Node ${oldest} or later`);
}

function complain(text: string): void {
  process.stderr.write(`chadbox: ${printable(text.replace(/\s*\n\s*/g, ' '))}\n`);
}

function fail(error: unknown): void {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? 0 : EXIT_USAGE;
    return;
  }
  complain(reasonOf(error));
  if (process.env.CHADBOX_DEBUG) console.error(error);
  process.exitCode = error instanceof UsageError ? EXIT_USAGE : EXIT_FAILED;
}

// Whoever reads our output may stop early, as `head` does.
for (const stream of [process.stdout, process.stderr]) {
  stream.on('error', (error) => {
    if (codeOf(error) !== 'EPIPE') process.exitCode = EXIT_FAILED;
  });
}
process.on('uncaughtException', (error) => {
  fail(error);
  process.exit(EXIT_FAILED);
});
main(process.argv.slice(2)).catch(fail);
