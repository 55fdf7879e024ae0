import { existsSync } from 'node:fs';
import type { Batches } from '../media/batches.js';
import type { Card } from '../media/card.js';
import { checkDeck } from '../media/checks/check-deck.js';
import { checksumOf } from '../media/checks/checksum.js';
import {
  compareDecks,
  differingColumns,
  type Difference,
  type Numbered,
} from '../media/checks/compare-decks.js';
import type { Columns } from '../media/checks/sequence-field.js';
import { cardWith, MAX_CARDS, wholeDeck, type Holes } from '../media/checks/whole-deck.js';
import type { CodePage } from '../media/code-page.js';
import { cardCode, textOf, type CardCode, type CodeName } from '../media/code.js';
import { counted } from '../base/counted.js';
import { reasonOf } from '../base/problem.js';
import type { ReadingView } from '../operator/views.js';
import { LABEL_SUFFIX, type DeckLabel } from './deck-label.js';
import { columnAsPunched, faultsOf, numberingOf } from './deck-report.js';
import { show, tell } from './show.js';
import { secondFileOf, secondNameOf, writeArchive, type ArchiveFormat } from './write-deck-file.js';
import { writeOutput } from './output-file.js';

export interface KeepFlags {
  readonly to: ArchiveFormat;
  readonly code?: CodeName;
  readonly codepage?: CodePage;
  readonly label?: string;
  readonly columns?: Columns;
}

const FAULTS_NAMED = 20;

/** Writes the deck that a reader has read, and says what is wrong with it. `doubts` are the reasons not to trust it. */
export async function keepReading(
  file: string,
  flags: KeepFlags,
  { device, counts, flaws }: ReadingView,
  reading: (pass: 1 | 2) => Batches<Card>,
): Promise<{ doubts: string[]; labelled: DeckLabel | undefined }> {
  const say = file === '-' ? tell : show;
  const [cards = 0, again] = counts;
  const options = { to: flags.to, code: flags.code, codePage: flags.codepage };
  const code = cardCode(flags.code, flags.codepage);
  await writeArchive(file, reading(1), options);
  for (const flaw of flaws) say(flaw);
  const doubts = flaws.length > 0 ? ['the reader could not give every card as it was'] : [];

  const deck = Math.max(...counts) <= MAX_CARDS ? await wholeDeck(reading(1)) : undefined;
  if (deck) tellFaults(deck, code, flags.columns);
  else tell(`a deck of over ${MAX_CARDS} cards is not checked`);
  const differences = deck && again !== undefined ? compareDecks(deck, await wholeDeck(reading(2))) : [];
  for (const line of differences.flatMap((difference) => linesOf(difference, code))) say(line);
  const agreed =
    again !== undefined &&
    differences.length === 0 &&
    (deck !== undefined || (await checksumOf(reading(1))) === (await checksumOf(reading(2))));
  say(
    `${counted(cards, 'card')} written to ${file === '-' ? 'standard output' : file}${agreed ? ', verified' : ''}`,
  );

  if (again !== undefined && !agreed) {
    const second = secondFileOf(file);
    // A misread may well be holes that the format cannot hold. The lines above have them.
    if (second !== undefined) {
      await writeArchive(second, reading(2), options).then(
        () => say(`the second reading is in ${second}`),
        (error: unknown) => say(`the second reading was not written: ${reasonOf(error)}`),
      );
    }
    const differing = differences.length + differences.filter(({ kind }) => kind === 'swapped').length;
    const sizes = cards === again ? '' : ` (${counted(cards, 'card')}, then ${again})`;
    doubts.push(
      `the readings differ${deck ? ` in ${counted(differing, 'card')}` : ''}${sizes}; look at those, and read the deck again with --force`,
    );
  }

  const tellIfLeft = (old: string): void => {
    if (existsSync(old)) tell(`${old} is from an earlier read; remove it if it no longer holds`);
  };
  if (agreed) tellIfLeft(secondNameOf(file));
  const record = file + LABEL_SUFFIX;
  if (flags.label === undefined) {
    tellIfLeft(record);
    return { doubts, labelled: undefined };
  }
  const labelled = {
    label: flags.label,
    date: new Date().toISOString(),
    reader: device,
    cards,
    sha256: await checksumOf(reading(1)),
    verified: agreed && doubts.length === 0,
    code: code.name,
  };
  await writeOutput(record, [Buffer.from(`${JSON.stringify(labelled, undefined, 2)}\n`)], { sync: true });
  say(`its label is in ${record}`);
  return { doubts, labelled };
}

/** The file has the cards as they were, so a fault of the deck's own is no failure of the read. */
function tellFaults(deck: readonly Holes[], code: CardCode, columns: Columns | undefined): void {
  const result = checkDeck(deck, code, columns);
  const { findings, series, notes } = result;
  if (findings.length === 0 && series.length === 0 && !columns) return;
  for (const { text } of findings.slice(0, FAULTS_NAMED)) tell(text);
  for (const note of notes.slice(0, FAULTS_NAMED)) tell(`note: ${note}`);
  const more = findings.length > FAULTS_NAMED ? '; "chadbox check" names them all' : '';
  tell(`check: ${numberingOf(result, deck.length)}: ${faultsOf(result) || 'no faults found'}${more}`);
}

function linesOf(difference: Difference, code: CardCode): string[] {
  const text = ({ holes }: Numbered): string => textOf(cardWith(holes), code);
  switch (difference.kind) {
    case 'missing':
      return [`card ${difference.first.number}: not in the second reading: ${text(difference.first)}`];
    case 'extra':
      return [
        `card ${difference.second.number} of the second reading: not in the first: ${text(difference.second)}`,
      ];
    case 'moved':
      return [
        `card ${difference.first.number}: moved to ${difference.second.number} in the second reading: ${text(difference.first)}`,
      ];
    case 'swapped':
      return [
        `cards ${difference.cards.map(({ first }) => first.number).join(' and ')}: swapped in the second reading`,
      ];
    case 'changed': {
      const { first, second } = difference;
      return differingColumns(first.holes, second.holes).map(
        (column) =>
          `card ${first.number}, column ${column}: ${columnAsPunched(first, column, code)}, then ${columnAsPunched(second, column, code)}`,
      );
    }
  }
}
