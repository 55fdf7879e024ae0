import { statSync } from 'node:fs';
import { dirname } from 'node:path';
import type { Command } from 'commander';
import { UsageError } from '../../config/usage-error.js';
import type { Batches } from '../../media/batches.js';
import type { Card } from '../../media/card.js';
import type { CodePage } from '../../media/code-page.js';
import { isDeckFormat } from '../../media/formats.js';
import { framesOf, type ControlClient } from '../../operator/control/client.js';
import { isBadResult, type JobView } from '../../operator/views.js';
import { clientOf } from '../control-client.js';
import { openDeck, withDeckOptions, type InputFlags } from '../input-file.js';
import { show } from '../show.js';
import {
  note,
  send,
  throwIfFailed,
  waitFor,
  withSpoolingOptions,
  type SpoolingOptions,
} from '../spool-file.js';
import { holdDoubtfulScan } from '../submit-scan.js';

interface SubmitOptions extends InputFlags, SpoolingOptions {
  readonly check?: boolean;
  readonly out?: string;
}

export function register(program: Command): void {
  const command = program
    .command('submit')
    .description('run a deck as a job')
    .argument('<deck>', 'a file, or - for standard input')
    .option('--host <name>', "where to run it (default: the config's default_host, or local)")
    .option('--check', 'wait, and exit 1 for an abend, a JCL error, a cancel or a code above 4')
    .option(
      '--out <file>',
      'wait, and write the listing in the format that the name gives (- for standard output)',
    );
  withDeckOptions(withSpoolingOptions(command)).action((file: string, options: SubmitOptions) =>
    submit(command, file, options).catch((error: unknown) => holdDoubtfulScan(error, command, file)),
  );
}

async function submit(command: Command, file: string, options: SubmitOptions): Promise<void> {
  const { wait, check, out } = options;
  if (out !== undefined) checkTarget(out, file);
  const client = clientOf(command);
  const say = out === '-' ? note : show;
  const { cards, codePage } = await deckFor(client, file, options);
  const spooled = await send(command, file, framesOf('cards', cards), { codePage }, say);
  if (!wait && !check && out === undefined) return;
  const jobs = await waitFor(client, spooled, say);
  let unsaved: Error | undefined;
  if (out !== undefined) {
    const { writeListings } = await import('../write-listings.js');
    unsaved = await writeListings(client, jobs, out).then(
      () => undefined,
      (error: unknown) => error as Error,
    );
  }
  throwIfFailed(jobs, check ? badResultOf : undefined);
  if (unsaved) throw unsaved;
}

/** Before the job runs, and not after. */
function checkTarget(out: string, deck: string): void {
  if (out === '-') return;
  const [old, source, folder] = [out, deck, dirname(out)].map((path) =>
    statSync(path, { throwIfNoEntry: false }),
  );
  if (!folder?.isDirectory()) throw new UsageError(`${out}: its folder does not exist`);
  if (old?.isDirectory()) throw new UsageError(`${out}: it is a folder; name a file`);
  if (old?.isFile() && old.ino === source?.ino && old.dev === source.dev)
    throw new UsageError(`${out} is the deck itself; give --out another name`);
}

/**
 * Text for a host that has a whole code page is punched by one, so that nothing in it lacks holes. The host is told
 * which, since holes do not show it.
 */
async function deckFor(
  client: ControlClient,
  file: string,
  options: SubmitOptions,
): Promise<{ cards: Batches<Card>; codePage: CodePage | undefined }> {
  const { takesLatin1 } = await client.call<{ takesLatin1: boolean }>({
    call: 'describe-host',
    host: options.host,
  });
  if (!takesLatin1 || (options.code ?? '029') !== '029')
    return { cards: openDeck(file, options), codePage: undefined };
  let codePage = options.codepage;
  const batches = openDeck(file, options, ({ format }) => {
    if (format === 'cards' || !isDeckFormat(format)) codePage ??= '037';
    return { codePage };
  })[Symbol.asyncIterator]();
  // The format is known once the first cards have been read.
  const first = await batches.next();
  async function* cards(): Batches<Card> {
    if (first.done) return;
    yield first.value;
    yield* { [Symbol.asyncIterator]: () => batches };
  }
  return { cards: cards(), codePage };
}

function badResultOf({ id, name, result, outputs }: JobView): string | undefined {
  if (result !== null && isBadResult(result)) return `ended with ${result}`;
  if (outputs.some(({ medium, incomplete }) => medium === 'print' && incomplete))
    return 'cannot be checked: its listing is incomplete';
  if (result === null) note(`job ${id} ${name} has no result to check: its listing gives none`);
  return undefined;
}
