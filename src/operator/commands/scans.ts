import { UsageError } from '../../base/usage-error.js';
import type { ScanView } from '../../dispatch/held-scans.js';
import { textOf } from '../../media/code.js';
import type { Correction } from '../../media/scan/correction.js';
import { describeDoubt } from '../../media/scan/scanned-deck.js';
import { jobNumber, wholeNumber, type OperatorCommand, type OperatorContext } from '../command.js';
import type { Reply } from '../views.js';

const MAX_SHOWN = 200;

export const scanCommands: readonly OperatorCommand[] = [
  {
    name: 'doubts',
    operands: 'JOB',
    summary: 'show what is in doubt in a scanned deck that is held',
    run([word], { spool, dispatcher }) {
      const { id } = spool.jobs.get(jobNumber(word));
      const view = dispatcher.scans.view(id);
      if (!view) throw new Error(`job ${id} is not a scanned deck that is held`);
      const doubts = view.doubts.slice(0, MAX_SHOWN);
      const lines = [...new Set(doubts.map(({ card }) => card))].flatMap((number) => [
        cardIn(view, number),
        ...doubts.filter(({ card }) => card === number).map((doubt) => `  ${describeDoubt(doubt)}`),
      ]);
      return { lines: [...lines, whatNext(view)], data: view };
    },
  },
  {
    name: 'hole',
    operands: 'JOB CARD COLUMN ROW punched|blank',
    summary: 'correct a hole of a scanned deck, or confirm it',
    run: ([job, card = '', column = '', row = '', state], context) =>
      correct(context, job, {
        kind: 'hole',
        card: wholeNumber(card, 'CARD'),
        column: wholeNumber(column, 'COLUMN'),
        row: wholeNumber(row, 'ROW'),
        punched: oneOf(['punched', 'blank'], state) === 'punched',
      }),
  },
  {
    name: 'turn',
    operands: 'JOB CARD ends|edges',
    summary: 'turn a scanned card over: column 1 to 80, or row 12 to 9',
    run: ([job, card = '', over], context) =>
      correct(context, job, {
        kind: 'turn',
        card: wholeNumber(card, 'CARD'),
        over: oneOf(['ends', 'edges'], over),
      }),
  },
];

function oneOf<Word extends string>(choices: readonly Word[], word = ''): Word {
  const choice = choices.find((each) => each === word.toLowerCase());
  if (!choice) throw new UsageError(`the last word must be ${choices.join(' or ')}, not "${word}"`);
  return choice;
}

async function correct(
  { dispatcher }: OperatorContext,
  job: string | undefined,
  change: Correction,
): Promise<Reply> {
  const view = await dispatcher.scans.correct(jobNumber(job), change);
  return { lines: [cardIn(view, change.card), whatNext(view)], data: view };
}

function cardIn({ cards }: ScanView, number: number): string {
  const { origin = '', columns = [] } = cards[number - 1] ?? {};
  return `card ${number}${origin && ` (${origin})`}: ${textOf(Uint16Array.from(columns))}`;
}

function whatNext({ jobs, doubts }: ScanView): string {
  const release = jobs.map((job) => `"release ${job}"`).join(', ');
  if (doubts.length === 0) return `no doubt is left; give ${release}`;
  return `${doubts.length} in doubt; put right with "hole" or "turn", or take the deck as it is with ${release}`;
}
