import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { deckOf, textsOf } from '../support/cards.js';
import { dispatcherOn, openSpool } from '../support/spool.js';

const ENTRY = { owner: 'al', origin: 'test', host: 'local' };

async function jobsIn(...lines) {
  const spool = openSpool();
  const jobs = await dispatcherOn(spool).intake.submit(ENTRY, [deckOf(...lines)]);
  return Promise.all(
    jobs.map(async (job) => ({ ...job, cards: await textsOf(spool.documents.read(job.deck)) })),
  );
}

test('leading NET cards are taken off, and later ones are data', async () => {
  const [job] = await jobsIn('NET OP MOUNT', 'NET+ TAPE 7', 'net op=thanks', 'A', 'NET OP NO');
  expect(job).toMatchObject({ notes: ['MOUNT TAPE 7', 'thanks'], cards: ['A', 'NET OP NO'] });
});

test.each(['NET INCOME 1972', 'NETWORK', 'NET OPERATING LOSS', 'NET+5'])('"%s" is data', async (text) => {
  expect(await jobsIn(text)).toMatchObject([{ notes: [], cards: [text] }]);
});

test('a deck is split at end cards and job cards, and blank cards after the last are no job', async () => {
  expect(
    await jobsIn('$JOB A', '1', '$EOJ', 'NET OP B', '$JOB B', '2', '$JOB C', '$EOJ', '', ''),
  ).toMatchObject([
    { name: 'A', notes: [], cards: ['$JOB A', '1', '$EOJ'] },
    { name: 'B', notes: ['B'], cards: ['$JOB B', '2'] },
    { name: 'C', notes: [], cards: ['$JOB C', '$EOJ'] },
  ]);
});

test('a deck that fails part way queues none of its jobs', async () => {
  const spool = openSpool();
  async function* broken() {
    yield deckOf('$JOB A', '$EOJ', '$JOB B');
    throw new Error('bad card');
  }
  await expect(dispatcherOn(spool).intake.submit(ENTRY, broken())).rejects.toThrow('bad card');
  expect([spool.jobs.list({ limit: 9 }), readdirSync(join(spool.folder, 'documents'))]).toEqual([[], []]);
});

test('an open feed queues each job as soon as it is complete', async () => {
  const spool = openSpool();
  const seen = [];
  async function* hot() {
    yield deckOf('$JOB A', '$EOJ');
    seen.push('more cards wanted');
    yield deckOf('$JOB B');
  }
  for await (const job of dispatcherOn(spool).intake.feed(ENTRY, hot())) seen.push(job.name);
  expect(seen).toEqual(['A', 'more cards wanted', 'B']);
});

test('refuses a blank deck, endless NET cards and an unknown host', async () => {
  await expect(jobsIn('', '')).rejects.toThrow('no punched cards');
  await expect(jobsIn(...Array(101).fill('NET OP X'))).rejects.toThrow('at most 100 NET cards');
  const { intake } = dispatcherOn(openSpool());
  await expect(intake.submit({ ...ENTRY, host: 'mvs' }, [])).rejects.toThrow(
    'no host "mvs"; choose from local',
  );
});

test('NET cards lead their job after blank cards, and where no end card comes between', async () => {
  expect(await jobsIn('', 'NET OP A', '$JOB A', '1', 'NET OP B', 'NET+ B', '$JOB B')).toMatchObject([
    { notes: ['A'], cards: ['$JOB A', '1'] },
    { notes: ['B B'], cards: ['$JOB B'] },
  ]);
  expect(await jobsIn('', '', 'A')).toMatchObject([{ cards: ['', '', 'A'] }]);
});

test.each([
  [['NET OUTPAS = SESAME', 'A']],
  [['NET OTUPASS=SES', 'NET+AME', 'A']],
  [['NET INPASS SESAME', 'A']],
  [['A', 'NET OUTPASS = SES', 'NET+AME']],
  [['A', 'netoutpass sesame']],
])('a password card that is misspelt or misplaced never reaches the host: %j', async (lines) => {
  expect(await jobsIn(...lines)).toMatchObject([{ cards: ['A'] }]);
});

test('a reader finds the end card of the host that the deck names', () => {
  const dispatcher = dispatcherOn(openSpool());
  const isEnd = (card) => card.subarray(2).every((holes) => holes === 0);
  dispatcher.addHost('mvs', { scanner: () => (card) => ({ kind: isEnd(card) ? 'end' : 'data' }) });
  dispatcher.intake.netVerbs.set('HOST', (entry) => ({ ...entry, host: 'mvs' }));
  const scan = dispatcher.intake.scannerFor('local');
  const roles = deckOf('NET HOST MVS', '$EOJ', '//', '//', '$EOJ').map((card) => scan(card).kind);
  expect(roles).toEqual(['data', 'data', 'end', 'data', 'end']);
});
