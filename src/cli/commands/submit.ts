import { statSync } from 'node:fs';
import { dirname } from 'node:path';
import { Readable } from 'node:stream';
import type { Command } from 'commander';
import { UsageError } from '../../base/problem.js';
import type { CodePage } from '../../media/code-page.js';
import { Latin1Code } from '../../media/latin1-code.js';
import { framesOf, type Client } from '../../operator/api/client.js';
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
import { writeListings } from '../write-listings.js';
import { identityOf } from '../file-tree.js';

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
  const { frames, codePage } = await deckFor(client, file, options);
  const spooled = await send(command, file, frames, { call: 'submit', codepage: codePage }, say);
  if (!wait && !check && out === undefined) return;
  const jobs = await waitFor(client, spooled, say);
  try {
    if (out !== undefined) await writeListings(client, jobs, out);
  } finally {
    // A job that failed matters more than a listing that could not be written.
    throwIfFailed(jobs, check ? badResultOf : undefined);
  }
}

/** Before the job runs, and not after. */
function checkTarget(out: string, deck: string): void {
  if (out === '-') return;
  const [old, folder] = [out, dirname(out)].map((path) => statSync(path, { throwIfNoEntry: false }));
  if (!folder?.isDirectory()) throw new UsageError(`${out}: its folder does not exist`);
  if (old?.isDirectory()) throw new UsageError(`${out}: it is a folder; name a file`);
  if (old?.isFile() && identityOf(out) === identityOf(deck))
    throw new UsageError(`${out} is the deck itself; give --out another name`);
}

async function deckFor(
  client: Client,
  file: string,
  options: SubmitOptions,
): Promise<{ frames: AsyncIterable<Uint8Array>; codePage: CodePage | undefined }> {
  const { takesLatin1 } = await client.call({ call: 'describe-host', host: options.host });
  const code = Latin1Code.for({ ...options, codePage: options.codepage });
  if (!code || !takesLatin1)
    return { frames: framesOf('cards', openDeck(file, options)), codePage: code?.choice.codePage };
  // The request gives the code page, which is known only once the deck has been read.
  const cards = openDeck(file, options, () => ({ code }));
  const frames: Uint8Array[] = [];
  for await (const frame of framesOf('cards', cards)) frames.push(frame);
  return { frames: Readable.from(frames), codePage: options.codepage ?? code.codePage };
}

function badResultOf({ id, name, result, outputs }: JobView): string | undefined {
  if (result !== null && isBadResult(result)) return `ended with ${result}`;
  if (outputs.some(({ medium, incomplete }) => medium === 'print' && incomplete))
    return 'cannot be checked: its listing is incomplete';
  if (result === null) note(`job ${id} ${name} has no result to check: its listing gives none`);
  return undefined;
}
