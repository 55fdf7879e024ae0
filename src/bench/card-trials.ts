import { DocumationSim } from '../../firmware-sims/documation.js';
import { HolesReaderSim, type HolesWire } from '../../firmware-sims/holes-reader.js';
import { KeypunchSim } from '../../firmware-sims/keypunch.js';
import type { Sim } from '../../firmware-sims/models.js';
import { gather } from '../media/batches.js';
import { blankCard, CARD_COLUMNS, type Card } from '../media/card.js';
import { cardOf, textOf } from '../media/code.js';
import type { DeviceRig } from './device-rig.js';
import { injectFault, mismatch, taggedText, type Trial } from './trial.js';

export const DECK_CARDS = 40;
const FAULT_AT = 10;

/** Full, short and blank cards; and where the machine takes them, cards with every kind of column. */
export function deckFor(binary: boolean, tag = 'CARD'): Card[] {
  return Array.from({ length: DECK_CARDS }, (_, index) => {
    if (index === 4) return blankCard();
    if (binary && index % 8 === 6) return blankCard().map((_, column) => (index * 977 + column * 53) & 0xfff);
    return cardOf(taggedText(`${tag}_${index + 1}`, index % 3 === 0 ? CARD_COLUMNS : 20));
  });
}

const same = (a: Card | undefined, b: Card | undefined): boolean => a !== undefined && a.join() === b?.join();

const cardMismatch = (wanted: Card | undefined, got: Card | undefined): string =>
  mismatch(wanted && textOf(wanted), got && textOf(got));

export function checkDeck(got: readonly Card[], wanted: readonly Card[]): void {
  const wrong = wanted.findIndex((card, index) => !same(card, got[index]));
  if (wrong >= 0) throw new Error(`card ${wrong + 1}: ${cardMismatch(wanted[wrong], got[wrong])}`);
  if (got.length > wanted.length) throw new Error(`${wanted.length} cards became ${got.length}`);
}

/** Waits for the one job that a deck makes, and checks its cards. */
export async function checkJob(rig: DeviceRig, deck: readonly Card[]): Promise<void> {
  await rig.until('the deck', () => rig.spool.jobs.list({ limit: 1 }).length > 0);
  const [job, other] = rig.spool.jobs.list({ limit: 2 });
  if (other || !job?.deck) throw new Error('the deck did not make one job');
  checkDeck(await gather(rig.spool.documents.read(job.deck)), deck);
}

/** The whole frames that hold a card, and not just a status. */
function framedCards(bytes: Buffer, { format, header, statusBytes, trailer }: HolesWire): number {
  const length =
    header.length + statusBytes + CARD_COLUMNS * (format === 'packed' ? 1.5 : 2) + trailer.length;
  const statuses = Array.from(
    { length: Math.floor(bytes.length / length) },
    (_, frame) => frame * length + header.length,
  );
  return statuses.filter((at) => !bytes.subarray(at, at + statusBytes).some(Boolean)).length;
}

/** A card that cannot be sent again must at least keep its job from running. */
async function checkHeld(rig: DeviceRig): Promise<void> {
  await rig.until('the deck', () => rig.spool.jobs.list({ limit: 1 }).length > 0);
  if (!rig.spool.jobs.list({ limit: 1 })[0]?.held) throw new Error('a deck with a damaged card was not held');
}

export async function readerTrial(trial: Trial<Extract<Sim, { kind: 'reader' }>>): Promise<void> {
  const { scenario, rig, sim } = trial;
  const picks = sim instanceof DocumationSim;
  const wire = sim instanceof HolesReaderSim ? sim.wire : undefined;
  const isFramed = wire !== undefined && wire.format !== 'hex';
  const deck = deckFor(picks || wire !== undefined);
  const stored = (): number => rig.station.status().work?.count ?? 0;
  rig.progress = () => sim.hopper;
  let heard = Buffer.alloc(0);
  // A reader that sends unasked is upset between cards: it has no way to send one again.
  const due = (direction: string, bytes: Uint8Array): boolean => {
    if (picks) return direction === 'sent' && sim.stacker.length >= FAULT_AT;
    if (direction === 'received') heard = Buffer.concat([heard, bytes]);
    const cards = isFramed ? framedCards(heard, wire) : heard.filter((byte) => byte === 0x0a).length;
    return cards >= FAULT_AT && cards === sim.stacker.length;
  };
  // A reader that sends unasked does not wait for its host.
  await rig.until('the connection', () => rig.station.status().state !== 'connecting');
  const injecting = injectFault(trial, due, { over: () => sim.hopper === 0 });
  const handful = scenario === 'reload' ? FAULT_AT : DECK_CARDS;
  sim.load(deck.slice(0, handful));
  await injecting;
  // A reader that was cut off in mid-deck may wait for the operator's word.
  if (scenario === 'restart') await rig.upTo(500, () => false).then(() => rig.station.start());
  if (scenario === 'reload') await rig.until('the first handful', () => stored() === handful);
  sim.load(deck.slice(handful));
  sim.pressEndOfFile();
  if (isFramed && rig.station.kind === 'reader') {
    // Its wire has no word for the end of a deck.
    await rig.until('the deck', () => stored() >= deck.length);
    await rig.station.endDeck();
  }
  if (wire && scenario === 'misread') return checkHeld(rig);
  await checkJob(rig, deck);
}

export async function punchTrial(
  trial: Trial<Extract<Sim, { kind: 'punch' }>>,
  verify: boolean | 'read',
): Promise<void> {
  const { scenario, rig, sim } = trial;
  const deck = deckFor(sim instanceof KeypunchSim);
  /** A card that is read back has a blank one after it. */
  const step = verify === 'read' ? 2 : 1;
  const inStacker = (cards: Card[]): Card[] =>
    step === 2 ? cards.flatMap((card) => [card, blankCard()]) : cards;
  const pile = sim instanceof KeypunchSim ? sim.stacker : sim.cards;
  const stacked = (): Card[] => pile.map((card) => (typeof card === 'string' ? cardOf(card) : card));
  rig.progress = () => sim.received;
  const job = await rig.send('cards', [deck]);
  const state = (): string => rig.output(job).state;
  const atRest = (): boolean =>
    rig.station.status().state === 'idle' && (sim instanceof KeypunchSim || sim.idle);

  // A sped-up sim can lag behind its host, so the upset waits a while for it to catch up.
  const due = (direction: string): boolean => {
    const { begun, finished } = rig.output(job);
    return (
      direction === 'sent' && begun >= FAULT_AT && (pile.length >= finished * step || begun > DECK_CARDS - 4)
    );
  };
  let begunAtCancel = 0;
  const cancel = (): void => {
    begunAtCancel = rig.output(job).begun;
    rig.spool.jobs.cancel(job);
  };
  await injectFault(trial, due, { over: () => state() === 'saved', cancel });
  await rig.until('the deck', () => ['saved', 'in-doubt', 'discarded'].includes(state()) && atRest());

  if (state() === 'in-doubt') {
    // The operator looks in the stacker, throws out what is spoilt, and says where to go on.
    const { finished, begun } = rig.output(job);
    const good = deck.findIndex((card, index) => !same(card, stacked()[index * step]));
    if (good < finished)
      throw new Error(
        `card ${good + 1} was not in doubt: ${cardMismatch(deck[good], stacked()[good * step])}`,
      );
    if (pile.length > begun * step) throw new Error(`${begun} cards were sent, and ${pile.length} punched`);
    pile.length = Math.min(pile.length, good * step);
    if (sim instanceof KeypunchSim && pile.length < good * step) sim.stacker.push(blankCard());
    rig.spool.outputs.resume(rig.output(job), good);
    await rig.until('the rest of the deck', () => state() === 'saved' && atRest());
  }
  const wanted =
    scenario === 'cancel'
      ? inStacker(deck.slice(0, begunAtCancel))
      : [...inStacker(deck), ...(verify === true ? [blankCard()] : [])];
  await rig.upTo(1000, () => pile.length >= wanted.length);
  checkDeck(stacked(), wanted);
}
