import type { Command } from 'commander';
import { UsageError } from '../../base/problem.js';
import {
  compareDecks,
  differingColumns,
  type Difference,
  type Numbered,
} from '../../media/checks/compare-decks.js';
import { cardWith } from '../../media/checks/whole-deck.js';
import { cardCode, textOf, type CardCode } from '../../media/code.js';
import { counted, ranges } from '../../base/counted.js';
import { columnAsPunched } from '../deck-report.js';
import { withDeckOptions, loadDeck, openTape, type InputFlags } from '../input-file.js';
import { show, showAll } from '../show.js';
import { readTapeFile } from '../tape-file.js';
import { compareTapes } from '../tape-report.js';

const SHOWN_WITH_HOLES = 3;

type Line = readonly [kind: Exclude<Difference['kind'], 'swapped'>, text: string];

export function register(program: Command): void {
  const command = program
    .command('diff')
    .description('compare the holes of two decks or tapes, in any formats; needs no appliance')
    .argument('<a>', 'a file, or - for standard input')
    .argument('<b>', 'the deck to compare with it');
  withDeckOptions(command).action(async (a: string, b: string, flags: InputFlags) => {
    if (a === '-' && b === '-') throw new UsageError('only one of the decks can be standard input');
    const [tapeA, tapeB] = [await openTape(a, flags), await openTape(b, flags)];
    if (tapeA?.content.kind === 'binary' || tapeB?.content.kind === 'binary') {
      const { lines, failed } = compareTapes(
        tapeA?.rows ?? (await readTapeFile(a)),
        tapeB?.rows ?? (await readTapeFile(b)),
      );
      if (failed) process.exitCode = 1;
      return showAll(lines);
    }
    const [first, second] = [(await loadDeck(a, flags, tapeA)).deck, (await loadDeck(b, flags, tapeB)).deck];
    const code = cardCode(flags.code, flags.codepage);
    const differences = compareDecks(first, second);
    if (differences.length === 0) return show(`the decks are the same: ${counted(first.length, 'card')}`);
    const counts = { changed: 0, missing: 0, extra: 0, moved: 0 };
    for (const difference of differences) {
      for (const [kind, text] of linesOf(difference, code)) {
        counts[kind]++;
        show(`${kind.padEnd('changed'.length)} ${text}`);
      }
    }
    const found = Object.entries(counts).flatMap(([kind, count]) => (count > 0 ? [`${count} ${kind}`] : []));
    show(`the decks differ: ${found.join(', ')} (${counted(first.length, 'card')}, then ${second.length})`);
    process.exitCode = 1;
  });
}

function linesOf(difference: Difference, code: CardCode): Line[] {
  const text = ({ holes }: Numbered): string => textOf(cardWith(holes), code) || '(blank)';
  switch (difference.kind) {
    case 'missing':
      return [['missing', `card ${difference.first.number}: ${text(difference.first)}`]];
    case 'extra':
      return [['extra', `card ${difference.second.number} of the second deck: ${text(difference.second)}`]];
    case 'moved':
      return [
        [
          'moved',
          `card ${difference.first.number} to ${difference.second.number}: ${text(difference.first)}`,
        ],
      ];
    case 'swapped':
      return difference.cards.map(({ first, second }, at, cards) => [
        'moved',
        `card ${first.number} to ${second.number}, swapped with card ${cards[1 - at]?.first.number ?? 0}: ${text(first)}`,
      ]);
    case 'changed': {
      const { first, second } = difference;
      const columns = differingColumns(first.holes, second.holes);
      const change = (column: number): string =>
        `column ${column} from ${columnAsPunched(first, column, code)} to ${columnAsPunched(second, column, code)}`;
      const card = `card ${first.number}${first.number === second.number ? '' : ` (now ${second.number})`}`;
      return columns.length > SHOWN_WITH_HOLES
        ? [['changed', `${card}, columns ${ranges(columns)}: ${text(first)} -> ${text(second)}`]]
        : [['changed', `${card}, ${columns.map(change).join(', ')}: ${text(second)}`]];
    }
  }
}
