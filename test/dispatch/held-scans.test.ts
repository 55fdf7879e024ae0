import { expect, test } from 'vitest';
import { cardOf } from '../../src/media/code.js';
import { textsOf } from '../support/cards.js';
import { scratch } from '../support/scratch.js';
import { dispatcherOn, logOf, openSpool } from '../support/spool.js';

const ENTRY = { owner: 'al', origin: 'test', host: 'local', name: 'BOX' };
const HOLE = { card: 1, column: 1, row: 12, reason: 'unclear' };

const scanned = (lines, doubts = [HOLE]) => ({
  cards: lines.map((line) => ({ card: cardOf(line), confidence: new Uint8Array(960), origin: 'a.png' })),
  doubts,
  async *pictures(cards) {
    for (const card of cards) yield { card, back: false, jpeg: Buffer.from(`picture ${card}`) };
  },
});

function room(folder = scratch()) {
  const spool = openSpool(folder);
  return {
    spool,
    scans: dispatcherOn(spool).scans,
    deckOf: (id) => textsOf(spool.documents.read(spool.jobs.get(id).deck)),
    kept: () => spool.ledger('scans', { parse: (value) => value }).entries(),
  };
}

test('a deck with no doubt is not held, and nothing is kept of it', async () => {
  const { scans, kept } = room();
  expect(await scans.submit(ENTRY, scanned(['ONE'], []))).toMatchObject([{ held: false }]);
  expect(kept()).toEqual([]);
});

test('a held deck outlives a restart, takes a correction, and is forgotten when it starts', async () => {
  const folder = scratch();
  const before = room(folder);
  await before.scans.submit(ENTRY, scanned(['1BC', 'DEF']));
  expect(logOf(before.spool)).toContain('card 1, column 1, row 12: unclear');
  before.spool.close();

  const { spool, scans, deckOf, kept } = room(folder);
  expect(String(scans.picture(1, 2))).toBe('picture 2');
  expect(scans.view(1).doubts).toEqual([HOLE]);
  const view = await scans.correct(1, { kind: 'hole', card: 1, column: 1, row: 12, punched: true });
  expect(view).toMatchObject({ jobs: [1], doubts: [] });
  expect(await deckOf(1)).toEqual(['ABC', 'DEF']);
  spool.jobs.setHeld(1, false);
  await expect(scans.correct(1, { kind: 'accept', card: 1 })).rejects.toThrow('held no longer');
  spool.jobs.start(1);
  expect(kept()).toEqual([]);
});

test('a corrected job card splits the deck, and joins it again', async () => {
  const { spool, scans, deckOf } = room();
  await scans.submit(ENTRY, scanned(['$JOB ONE', 'A', '$1OB TWO', 'B']));
  const setJ = (punched) => scans.correct(1, { kind: 'hole', card: 3, column: 2, row: 11, punched });
  expect((await setJ(true)).jobs).toEqual([1, 2]);
  expect(spool.jobs.get(2)).toMatchObject({ name: 'TWO', held: true });
  expect((await setJ(false)).jobs).toEqual([1]);
  expect([spool.jobs.get(2).state, (await deckOf(1)).length]).toEqual(['cancelled', 4]);
});

test('a card that is turned takes its doubts along', async () => {
  const { scans, deckOf } = room();
  await scans.submit(
    ENTRY,
    scanned(['9'.padStart(80)], [HOLE, { card: 1, reason: 'nothing settles which way up it is' }]),
  );
  await scans.correct(1, { kind: 'turn', card: 1, over: 'ends' });
  const view = await scans.correct(1, { kind: 'turn', card: 1, over: 'edges' });
  expect(await deckOf(1)).toEqual(['&']);
  expect(view).toMatchObject({ doubts: [{ column: 80, row: 9 }], cards: [{ flipX: true, flipY: true }] });
});

test('refuses a place that a card does not have', async () => {
  const { scans } = room();
  await scans.submit(ENTRY, scanned(['A']));
  const hole = { kind: 'hole', card: 1, column: 1, row: 0, punched: true };
  await expect(scans.correct(1, { ...hole, card: 2 })).rejects.toThrow('there is no card 2');
  await expect(scans.correct(1, { ...hole, column: 81 })).rejects.toThrow('a column is from 1 to 80');
  await expect(scans.correct(1, { ...hole, row: 10 })).rejects.toThrow('a row is 12, 11');
});

test('a deck that comes again is kept once, and not at all once it is refused or purged', async () => {
  const { spool, scans, kept } = room();
  await expect(scans.submit({ ...ENTRY, host: 'none' }, scanned(['A']))).rejects.toThrow('no host');
  expect(kept()).toEqual([]);
  await scans.submit({ ...ENTRY, key: 'k' }, scanned(['A']));
  const once = kept();
  expect(await scans.submit({ ...ENTRY, key: 'k' }, scanned(['A']))).toMatchObject([{ id: 1 }]);
  expect(kept()).toEqual(once);
  spool.jobs.purge(1);
  expect(kept()).toEqual([]);
});
