import { Option, type Command } from 'commander';
import { UsageError } from '../../base/problem.js';
import { checkDeck, type DeckCheck } from '../../media/checks/check-deck.js';
import { PunchedColumns } from '../../media/checks/fitting-codes.js';
import type { Columns } from '../../media/checks/sequence-field.js';
import { sortDeck } from '../../media/checks/sort-deck.js';
import { batchesOf, cardWith, type Holes } from '../../media/checks/whole-deck.js';
import { cardCode } from '../../media/code.js';
import { counted, ranges } from '../../base/counted.js';
import type { DeckFormat } from '../../media/formats.js';
import { columnsOption } from '../columns-option.js';
import { faultsOf, numberingOf } from '../deck-report.js';
import { withDeckOptions, loadDeck, openTape, type InputFlags } from '../input-file.js';
import { show, showAll, tell } from '../show.js';
import { checkTape } from '../tape-report.js';
import {
  ARCHIVE_FORMATS,
  archiveFormatOf,
  checkWritable,
  writeArchive,
  type ArchiveFormat,
} from '../write-deck-file.js';

interface CheckFlags extends InputFlags {
  readonly columns?: Columns;
  readonly allowJumps?: boolean;
  readonly sort?: string;
  readonly to?: ArchiveFormat;
  readonly force?: boolean;
}

export function register(program: Command): void {
  const command = program
    .command('check')
    .description(
      'find the cards of a deck that are missing, doubled, out of order or misread, or verify the checksums of a binary tape; needs no appliance',
    )
    .argument('<deck>', 'a file, or - for standard input')
    .addOption(columnsOption())
    .option('--allow-jumps', 'take a gap of over 50 cards for a fresh start, and no loss')
    .option('--sort <out>', 'write the deck in the order of its numbers, and check that')
    .addOption(
      new Option('--to <format>', "its format (default: by its extension, or the deck's)").choices(
        ARCHIVE_FORMATS,
      ),
    )
    .option('--force', 'replace it if it exists');
  withDeckOptions(command).action(check);
}

async function check(file: string, flags: CheckFlags): Promise<void> {
  if (flags.to && flags.sort === undefined)
    throw new UsageError('--to is the format of --sort; give that too');
  const say = flags.sort === '-' ? tell : show;
  const code = cardCode(flags.code, flags.codepage);
  const tape = await openTape(file, flags);
  if (tape?.content.kind === 'binary' && flags.sort === undefined) {
    const { lines, failed } = checkTape(tape.rows, tape.content.loading);
    if (failed) process.exitCode = 1;
    showAll(lines);
    return;
  }
  const { deck, format } = await loadDeck(file, flags, tape);
  let result = checkDeck(deck, code, flags.columns, flags);
  if (flags.sort !== undefined) {
    const sorted = await sortInto(flags.sort, deck, result, { ...flags, format }, say);
    result = checkDeck(sorted, code, result.columns, flags);
  }
  for (const { text } of result.findings) say(text);
  for (const note of result.notes) say(`note: ${note}`);
  const others = result.findings.some(({ kind }) => kind === 'unreadable') ? codesThatRead(deck) : [];
  if (others.length > 0) say(`note: every column is a character with --code ${others.join(' or ')}`);
  say(
    `${counted(deck.length, 'card')}, ${numberingOf(result, deck.length)}: ${faultsOf(result) || 'no faults found'}`,
  );
  if (result.findings.length > 0) process.exitCode = 1;
}

function codesThatRead(deck: readonly Holes[]): string[] {
  const punched = new PunchedColumns();
  for (const holes of deck) punched.add(cardWith(holes));
  return punched.codesThatRead();
}

async function sortInto(
  out: string,
  deck: readonly Holes[],
  result: DeckCheck,
  flags: CheckFlags & { readonly format: DeckFormat },
  say: (line: string) => void,
): Promise<Holes[]> {
  const { series, findings, columns } = result;
  if (series.length === 0) {
    throw new Error(
      `there are no sequence numbers in columns ${columns.first}-${columns.last} to sort by; if they are elsewhere, give --columns`,
    );
  }
  const to = flags.to ?? archiveFormatOf(out) ?? (out === '-' ? 'cards' : flags.format);
  checkWritable(out, to, flags.force);
  const { sorted, unnumbered, order } = sortDeck(deck, result);
  await writeArchive(out, batchesOf(sorted), { to, code: flags.code, codePage: flags.codepage });
  const moved = findings.filter(({ kind }) => kind === 'out of order').length;
  say(`${counted(moved, 'card')} put back in order, in ${out === '-' ? 'standard output' : out}`);
  if (moved > 0 && order.length > 1)
    say(`note: no number gives the order of the series, which is now ${order.join(', ')}`);
  if (moved > 0 && unnumbered.length > 0)
    say(`note: see to the cards with no number, which kept their neighbours: ${ranges(unnumbered, 20)}`);
  return sorted;
}
