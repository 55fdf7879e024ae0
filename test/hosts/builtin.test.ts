import { expect, test } from 'vitest';
import { gather } from '../../src/media/batches.js';
import { deckOf, numbered, textsOf } from '../support/cards.js';
import { dispatcherOn, openSpool, TICKET } from '../support/spool.js';

/** Runs a deck. In the listing, a line that starts a page has a form feed in front. */
async function run(cards) {
  const spool = openSpool();
  const dispatcher = dispatcherOn(spool);
  dispatcher.open();
  const [{ id }] = await dispatcher.intake.submit({ ...TICKET, host: 'local' }, [cards]);
  await expect.poll(() => spool.jobs.get(id).endedAt).toBeDefined();
  const read = (name) => {
    const output = spool.outputs.find({ job: id, name });
    return output ? spool.documents.read(output.document) : [];
  };
  const listing = (await gather(read('print'))).map(
    ({ motion, text }) => (motion.kind === 'skip' ? '\f' : '') + text,
  );
  return {
    job: spool.jobs.get(id),
    listing,
    punched: await textsOf(read('punch')),
    holes: await gather(read('punch')),
  };
}

test.each([
  [
    'no control cards',
    ['1A', '', '$ REMARK', '$LISTING', '+B'],
    ['\f1A', '', '$ REMARK', '$LISTING', '+B'],
    [],
  ],
  ['$JOB alone', ['', '$JOB J', 'A', '$EOJ'], ['\fA'], []],
  ['$PUNCH', ['$JOB J', '$PUNCH', 'A', 'B'], [], ['A', 'B']],
  ['$LIST and $PUNCH', ['$LIST', '$PUNCH', 'A'], ['\fA'], ['A']],
  ['$SORT, which is stable', ['$SORT 1', 'B2', 'A9', 'B1'], ['\fA9', 'B2', 'B1'], []],
  ['$SORT on two fields', ['$SORT 3,1-2', '$PUNCH', 'AB2', 'BA1', 'AA2'], [], ['BA1', 'AA2', 'AB2']],
  ["$SORT in a sorter's order", ['$SORT', '1', 'Z', '*', ' X'], ['\f X', '*', 'Z', '1'], []],
  ['controls after the data', ['$JOB J', 'B', 'A', '$SORT 1-5', '$PUNCH', '$EOJ'], [], ['A', 'B']],
  ['controls and then blank cards', ['B', 'A', '$SORT', '', ''], ['\fA', 'B'], []],
  ['controls, a blank card and $EOJ', ['B', '$PUNCH', '', '$EOJ'], [], ['B']],
  ['three steps', ['$LIST', 'A', '$PUNCH', 'B', '$SORT', 'D', 'C'], ['\fA', '\fC', 'D'], ['B']],
  ['a sequence number', [`${'$SORT 1'.padEnd(72)}00000010`, 'B', 'A'], ['\fA', 'B'], []],
])('a deck with %s', async (_, deck, listing, punched) => {
  expect(await run(deckOf(...deck))).toMatchObject({ job: { state: 'done' }, listing, punched });
});

test('a sort takes in a deck of many batches', async () => {
  const cards = numbered(1500);
  expect((await run(deckOf('$SORT 6-9', '$PUNCH', ...cards.toReversed()))).punched).toEqual(cards);
});

test('$PUNCH copies holes that spell nothing', async () => {
  const lace = new Uint16Array(80).fill(0xfff);
  expect((await run([...deckOf('$PUNCH'), lace])).holes).toEqual([lace]);
});

test.each(['81', '0', '9-3', 'NAME'])(
  '$SORT %s fails the job before any card is punched',
  async (columns) => {
    const { job, listing, punched } = await run(deckOf('$PUNCH', 'A', `$SORT ${columns}`, 'B'));
    expect(job).toMatchObject({
      state: 'failed',
      outcome: expect.stringMatching(/card 3: \$SORT takes columns/),
    });
    expect([listing, punched]).toEqual([[`\f*** ${job.outcome}`], []]);
  },
);
