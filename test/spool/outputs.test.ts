import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { deckOf } from '../support/cards.js';
import { openSpool, pinnedOf, spoolCards, spoolListing, toDevice } from '../support/spool.js';

const INTERRUPTED = { kind: 'interrupted', reason: 'cable' };

test.each([
  ['transmit', 'delivered', 0],
  ['save', 'saved', 1],
  ['hold', 'held', 1],
  ['discard', 'discarded', 0],
])('an output to %s ends up %s', async (action, state, files) => {
  const spool = openSpool();
  const id = await spoolListing(spool, ['X'], toDevice('lp', action));
  spool.outputs.claim('device:lp')?.settle({ kind: 'sent' });
  expect(spool.outputs.get(id).state).toBe(state);
  expect(readdirSync(join(spool.folder, 'documents'))).toHaveLength(files);
});

test('a route by name beats one by medium, and with neither an output is held', async () => {
  const spool = openSpool();
  const byMedium = { print: toDevice('a') };
  const byName = [{ output: 'print', disposition: toDevice('b') }];
  const fates = [];
  for (const routing of [{ byMedium }, { byMedium, byName }, {}]) {
    fates.push(spool.outputs.get(await spoolListing(spool, ['X'], undefined, { routing })).disposition);
  }
  expect(fates).toEqual([toDevice('a'), toDevice('b'), { action: 'hold' }]);
});

test('an output cut off by a crash resumes at its checkpoint, ahead of more urgent work', async () => {
  const before = openSpool();
  const id = await spoolListing(before, ['X'], toDevice('lp'));
  before.outputs.claim('device:lp').checkpoint({ finished: 3 });
  await spoolListing(before, ['Y'], toDevice('lp'), { priority: 9 });
  before.close();
  expect(openSpool(before.folder).outputs.claim('device:lp').output).toMatchObject({ ...id, finished: 3 });
});

test('a control reaches the sender, whose late checkpoint does not undo it', async () => {
  const spool = openSpool();
  const id = await spoolListing(spool, ['X'], toDevice('lp'));
  const delivery = spool.outputs.claim('device:lp');
  spool.outputs.resume(id, 1);
  expect(delivery.signal.aborted).toBe(true);
  expect(spool.outputs.claim('device:lp')).toBeUndefined();
  delivery.checkpoint({ finished: 7 });
  delivery.settle({ kind: 'sent' });
  expect(spool.outputs.get(id)).toMatchObject({ state: 'waiting', finished: 1 });
});

test('a rerouted output starts again from its beginning', async () => {
  const spool = openSpool();
  const id = await spoolListing(spool, ['X'], toDevice('lp'));
  const delivery = spool.outputs.claim('device:lp');
  delivery.checkpoint({ finished: 4 });
  spool.jobs.route(id.job, 'print', toDevice('pdf'));
  delivery.settle(INTERRUPTED);
  expect(spool.outputs.claim('device:pdf').output.finished).toBe(0);
});

test('a card finished after a hold is counted, so it is not punched twice', async () => {
  const spool = openSpool();
  const id = await spoolCards(spool, deckOf('A', 'B'), toDevice('pun'));
  const delivery = spool.outputs.claim('device:pun');
  delivery.checkpoint({ begun: 1 });
  spool.outputs.hold(id);
  delivery.checkpoint({ finished: 1 });
  delivery.settle(INTERRUPTED);
  expect(spool.outputs.resume(id)).toMatchObject({ state: 'waiting', finished: 1 });
});

test.each([
  ['while it was being sent', () => {}],
  ['just after a hold', (spool, id) => spool.outputs.hold(id)],
])('a card cut off by a crash %s is in doubt, and stops its punch for the operator', async (_, control) => {
  const before = openSpool();
  const id = await spoolCards(before, deckOf('A', 'B'), toDevice('pun'));
  await spoolCards(before, deckOf('C'), toDevice('pun'));
  before.outputs.claim('device:pun').checkpoint({ finished: 1, begun: 2 });
  control(before, id);
  before.close();

  const spool = openSpool(before.folder);
  expect(pinnedOf(spool)).toEqual([expect.stringContaining('card 2 is in doubt')]);
  expect(spool.outputs.claim('device:pun')).toBeUndefined();
  expect(() => spool.outputs.resume(id)).toThrow(/card in doubt/);
  spool.outputs.resume(id, 1);
  expect([spool.outputs.claim('device:pun').output.finished, pinnedOf(spool)]).toEqual([1, []]);
});

test('a card that was finished while the disk was full is neither in doubt nor punched again', async () => {
  const spool = openSpool();
  const id = await spoolCards(spool, deckOf('A', 'B'), toDevice('pun'));
  const delivery = spool.outputs.claim('device:pun');
  delivery.checkpoint({ begun: 1 });
  const unrecorded = () =>
    spool.transaction(() => {
      delivery.checkpoint({ finished: 1 });
      throw new Error('disk full');
    });
  expect(unrecorded).toThrow('disk full');
  delivery.settle(INTERRUPTED);
  expect(spool.outputs.get(id)).toMatchObject({ state: 'waiting', finished: 1 });
});
