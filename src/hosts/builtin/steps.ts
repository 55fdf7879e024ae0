import type { Batches } from '../../media/batches.js';
import type { Card } from '../../media/card.js';
import { controlCard, sortFields, type Field } from './control-cards.js';

const MAX_SORT_CARDS = 50_000;
const MAX_STEPS = 1000;
const MAX_FIELDS = 20;

/** A run of data cards, and what the control cards next to it ask for. */
export interface Step {
  /** The index in the deck of its first card. */
  first: number;
  cards: number;
  /** None of its cards has a hole. */
  blank: boolean;
  sort: Field[];
  list: boolean;
  punch: boolean;
}

/** A mistake in the control cards. The job fails, and its listing says why. */
export class ControlError extends Error {}

/**
 * Control cards act on the data cards that follow them; those at the end of the deck, on the cards before them.
 * The whole deck is checked here, before any of it is printed or punched.
 */
export async function planSteps(deck: Batches<Card>, read: (card: Card) => string): Promise<Step[]> {
  const steps: Step[] = [];
  let step = emptyStep();
  let index = -1;
  for await (const cards of deck) {
    for (const card of cards) {
      index++;
      const text = read(card);
      const control = controlCard(text);
      if (!control) {
        if (step.cards++ === 0) step.first = index;
        step.blank &&= text === '';
        continue;
      }
      if (step.cards > 0 && control.verb !== 'EOJ') {
        // Blank cards ahead of $JOB only separate this deck from the last.
        if (!step.blank || control.verb !== 'JOB') steps.push(step);
        step = emptyStep();
      }
      if (steps.length > MAX_STEPS) throw new ControlError(`a job may have at most ${MAX_STEPS} steps`);
      if (control.verb === 'LIST') step.list = true;
      if (control.verb === 'PUNCH') step.punch = true;
      if (control.verb === 'SORT') step.sort.push(...fieldsOf(control.operand, index + 1, step));
    }
  }
  return finish(steps, step);
}

function emptyStep(): Step {
  return { first: 0, cards: 0, blank: true, sort: [], list: false, punch: false };
}

function fieldsOf(operand: string, card: number, step: Step): Field[] {
  const fields = sortFields(operand);
  if (!fields)
    throw new ControlError(`card ${card}: $SORT takes columns from 1 to 80, as in 1-10,20; not "${operand}"`);
  if (step.sort.length + fields.length > MAX_FIELDS) {
    throw new ControlError(`card ${card}: a sort may have at most ${MAX_FIELDS} fields`);
  }
  return fields;
}

function finish(steps: Step[], trailing: Step): Step[] {
  const last = steps.at(-1);
  // Control cards are still at the end of the deck when only blank cards follow them.
  if (last && trailing.blank) {
    last.sort.push(...trailing.sort);
    last.list ||= trailing.list;
    last.punch ||= trailing.punch;
  } else if (trailing.cards > 0) {
    steps.push(trailing);
  }
  for (const step of steps) {
    step.list ||= !step.punch;
    if (step.sort.length > 0 && step.cards > MAX_SORT_CARDS) {
      throw new ControlError(`$SORT takes at most ${MAX_SORT_CARDS} cards, and was given ${step.cards}`);
    }
  }
  return steps;
}
