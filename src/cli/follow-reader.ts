import { resolve } from 'node:path';
import { PassThrough } from 'node:stream';
import type { Batches } from '../media/batches.js';
import type { Card } from '../media/card.js';
import type { CodePage } from '../media/code-page.js';
import { cardCode, textOf, type CardCode, type CodeName } from '../media/code.js';
import { compareDecks, differingColumns, type Difference } from '../media/compare-decks.js';
import { reasonOf } from '../media/error-reason.js';
import { MediaError } from '../media/error.js';
import { rowsOf } from '../media/holes.js';
import { printable } from '../media/printable.js';
import type { ReadingView } from '../operator/calls/read-deck.js';
import { NotServing, type ControlClient } from '../operator/control/client.js';
import { decodeFrames } from '../spool/frames.js';
import { show, showProgress } from './show.js';
import { checkWritable, formatOf, secondFileOf, writeArchive } from './write-deck-file.js';
import type { ArchiveFormat } from './write-deck-file.js';

export interface ReadFlags {
  readonly device?: string;
  readonly verify?: boolean;
  readonly to?: ArchiveFormat;
  readonly code?: CodeName;
  readonly codepage?: CodePage;
  readonly handfuls?: boolean;
  readonly force?: boolean;
  readonly resume?: boolean;
  readonly discard?: boolean;
}

const cardsText = (count = 0): string => `${count} card${count === 1 ? '' : 's'}`;

function tell(line: string): void {
  showProgress('');
  process.stderr.write(`${printable(line)}\n`);
}

export async function readDeckInto(file: string, flags: ReadFlags, client: ControlClient): Promise<void> {
  const to = flags.to ?? formatOf(file);
  checkWritable(file, to, flags.force ?? false);
  const request = {
    call: 'read',
    device: flags.device,
    file: file === '-' ? file : resolve(file),
    passes: flags.verify ? 2 : 1,
    handfuls: flags.handfuls ?? false,
    kept: (['resume', 'discard'] as const).find((flag) => flags[flag]),
  };
  const seen: { view?: ReadingView; doubts?: string[] } = {};
  const onItem = async (view: ReadingView): Promise<void> => {
    narrate(seen.view, view);
    seen.view = view;
    if (view.pass !== null || seen.doubts) return;
    seen.doubts = await collect(file, { ...flags, to }, view, client);
    await client.call({ call: 'read-done', device: view.device });
  };
  try {
    await client.call(request, { onItem });
  } catch (error) {
    throw seen.view ? withCure(error) : error;
  } finally {
    showProgress('');
  }
  if (seen.doubts?.length) throw new Error(seen.doubts.join('; '));
}

function withCure(error: unknown): Error {
  const cause = error instanceof NotServing ? 'the appliance stopped' : reasonOf(error);
  const how = error instanceof MediaError ? 'with --resume and another format' : 'again';
  return new Error(`${cause}; the cards read so far are kept: give this command ${how}`, { cause: error });
}

function narrate(before: ReadingView | undefined, { device, pass, counts, trouble }: ReadingView): void {
  const count = pass === null ? 0 : (counts[pass - 1] ?? 0);
  if (!before && counts[0]) {
    tell(`${device}: going on with ${cardsText(counts[0])} kept from an earlier read (--discard drops them)`);
  }
  if (pass !== null && pass !== before?.pass && count === 0) {
    tell(
      `${device}: ${pass === 1 ? 'load the deck' : `${cardsText(counts[0])} read; load the deck again to verify it`}`,
    );
  }
  if (trouble !== null && trouble !== before?.trouble) tell(`${device}: ${trouble}`);
  showProgress(pass === null ? '' : `${pass === 1 ? 'reading' : 'verifying'}: ${cardsText(count)}`);
}

/** Writes the file, and returns the reasons not to trust it. */
async function collect(
  file: string,
  flags: ReadFlags & { readonly to: ArchiveFormat },
  { device, counts, flaws }: ReadingView,
  client: ControlClient,
): Promise<string[]> {
  const say = file === '-' ? tell : show;
  const options = { to: flags.to, code: flags.code, codePage: flags.codepage };
  const reading = (pass: 1 | 2): Batches<Card> => cardsOf(client, device, pass);
  await writeArchive(file, reading(1), options);
  for (const flaw of flaws) say(flaw);
  const doubts = flaws.length > 0 ? ['the reader could not give every card as it was'] : [];
  const twice = counts.length > 1;
  let differences = 0;
  for await (const difference of twice ? compareDecks(reading(1), reading(2)) : []) {
    differences++;
    for (const line of linesOf(difference, cardCode(flags.code, flags.codepage))) say(line);
  }
  const verified = twice && differences === 0 ? ', verified' : '';
  say(`${cardsText(counts[0])} written to ${file === '-' ? 'standard output' : file}${verified}`);
  if (differences === 0) return doubts;
  const second = secondFileOf(file);
  // A misread may well be holes that the format cannot hold. The lines above have them.
  if (second !== undefined) {
    await writeArchive(second, reading(2), options).then(
      () => say(`the second reading is in ${second}`),
      (error: unknown) => say(`the second reading was not written: ${reasonOf(error)}`),
    );
  }
  const sizes = counts[0] === counts[1] ? '' : ` (${cardsText(counts[0])}, then ${counts[1] ?? 0})`;
  return [
    ...doubts,
    `the readings differ in ${cardsText(differences)}${sizes}; look at those, and read the deck again`,
  ];
}

function linesOf({ first, second }: Difference, code: CardCode): string[] {
  if (!second)
    return first ? [`card ${first.number}: not in the second reading: ${textOf(first.card, code)}`] : [];
  if (!first)
    return [`card ${second.number} of the second reading: not in the first: ${textOf(second.card, code)}`];
  const punched = (holes = 0): string => {
    const character = code.characterOf(holes);
    return holes === 0 ? 'blank' : `${rowsOf(holes)}${character === undefined ? '' : ` "${character}"`}`;
  };
  return differingColumns(first.card, second.card).map(
    (column) =>
      `card ${first.number}, column ${column}: ${punched(first.card[column - 1])}, then ${punched(second.card[column - 1])}`,
  );
}

async function* cardsOf(client: ControlClient, device: string, pass: 1 | 2): Batches<Card> {
  const frames = new PassThrough();
  const done = new AbortController();
  const onItem = (item: string): Promise<void> =>
    new Promise((resolve) => frames.write(Buffer.from(item, 'base64'), () => resolve()));
  client.call({ call: 'read-cards', device, pass }, { onItem, signal: done.signal }).then(
    () => frames.end(),
    (error: unknown) => frames.destroy(error as Error),
  );
  try {
    for await (const { records } of decodeFrames('cards', frames)) yield records;
  } finally {
    done.abort();
  }
}
