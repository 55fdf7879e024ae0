import * as z from 'zod';
import type { Activity, CardRole } from '../../dispatch/host.js';
import type { Batches } from '../../media/batches.js';
import type { Card } from '../../media/card.js';
import { cardCode, CODE_NAMES, textOf } from '../../media/code.js';
import { NEW_PAGE, SINGLE_SPACE } from '../../media/print-line.js';
import type { Documents } from '../../spool/documents.js';
import type { Draft } from '../../spool/draft.js';
import { PRINT_OUTPUT, PUNCH_OUTPUT, type NewOutput } from '../../spool/model.js';
import { withoutPassword } from '../hercules/jcl.js';
import type { HostType } from '../host-type.js';
import { controlCard } from './control-cards.js';
import { CardSorter } from './sort.js';
import { ControlError, planSteps, type Step } from './steps.js';

const settings = z.strictObject({ code: z.enum(CODE_NAMES).default('029') });

type Read = (card: Card) => string;

/** Unit-record work with no computer behind it: it lists, reproduces and sorts cards. */
export const hostType: HostType<z.infer<typeof settings>> = {
  settings,
  create: ({ code }, { spool }) => {
    const table = cardCode(code);
    const read: Read = (card) => textOf(card, table);
    return {
      repeatable: true,
      scanner: () => (card) => roleOf(read(card)),
      runJob: (activity) => runJob(activity, spool.documents, read),
    };
  },
};

function roleOf(text: string): CardRole {
  const control = controlCard(text);
  if (control?.verb === 'JOB')
    return { kind: 'job', name: control.operand === '' ? undefined : control.operand };
  return { kind: control?.verb === 'EOJ' ? 'end' : 'data' };
}

async function runJob(activity: Activity, documents: Documents, read: Read): Promise<void> {
  activity.start();
  try {
    const outputs = await run(activity, documents, read);
    const stopped = activity.stopped.aborted;
    activity.end({ state: stopped ? 'failed' : 'done', outcome: stopped ? 'stopped' : undefined, outputs });
  } catch (error) {
    if (!(error instanceof ControlError)) throw error;
    const document = await documents.store('print', [[{ motion: NEW_PAGE, text: `*** ${error.message}` }]]);
    activity.end({ state: 'failed', outcome: error.message, outputs: [{ name: PRINT_OUTPUT, document }] });
  }
}

async function run(activity: Activity, documents: Documents, read: Read): Promise<NewOutput[]> {
  const steps = await planSteps(activity.deck(), read);
  let listing: Draft<'print'> | undefined;
  let deck: Draft<'cards'> | undefined;
  try {
    let listed: Step | undefined;
    for await (const [step, cards] of sorted(byStep(activity.deck(), steps), read)) {
      activity.killed.throwIfAborted();
      if (activity.stopped.aborted) break;
      if (step.punch) await (deck ??= await documents.draft('cards', { owed: true })).write(cards);
      if (!step.list) continue;
      const first = listed === step ? SINGLE_SPACE : NEW_PAGE;
      listed = step;
      listing ??= await documents.draft('print', { owed: true });
      const texts = cards.map((card) => withoutPassword(read(card)));
      await listing.write(texts.map((text, at) => ({ motion: at === 0 ? first : SINGLE_SPACE, text })));
    }
    return [
      ...(listing ? [{ name: PRINT_OUTPUT, document: await listing.seal() }] : []),
      ...(deck ? [{ name: PUNCH_OUTPUT, document: await deck.seal() }] : []),
    ];
  } catch (error) {
    await Promise.all([listing?.discard(), deck?.discard()]);
    throw error;
  }
}

async function* sorted(parts: AsyncIterable<Part>, read: Read): AsyncIterable<Part> {
  let sorter: CardSorter | undefined;
  for await (const [step, cards] of parts) {
    if (step.sort.length === 0) {
      yield [step, cards];
      continue;
    }
    (sorter ??= new CardSorter(step.cards)).add(cards);
    if (!sorter.full) continue;
    for await (const batch of sorter.sorted(step.sort, read)) yield [step, batch];
    sorter = undefined;
  }
}

/** Some of one step's cards. */
type Part = readonly [Step, readonly Card[]];

async function* byStep(deck: Batches<Card>, steps: readonly Step[]): AsyncIterable<Part> {
  let offset = 0;
  for await (const cards of deck) {
    for (const step of steps) {
      const start = step.first - offset;
      const part = cards.slice(Math.max(0, start), Math.max(0, start + step.cards));
      if (part.length > 0) yield [step, part];
    }
    offset += cards.length;
  }
}
