import { cpSync, existsSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { gather } from '../../src/media/batches.js';
import { Users } from '../../src/spool/users.js';
import { hostRig, socketPrinter, socketReader } from '../hosts/mainframe.js';
import { textsOf } from '../support/cards.js';
import { site } from '../support/chadbox.js';
import { scratch } from '../support/scratch.js';
import { dispatcherOn, logOf, openSpool, pinnedOf, spoolListing, TICKET } from '../support/spool.js';

// Release 0.2.0 wrote this spool and was killed in mid-work, so jobs 8 to 10 are only in spool.db-wal.
// It stands for spools in the field: never make it afresh.
function copyFixture(folder = scratch()) {
  cpSync(join(import.meta.dirname, 'format-2'), folder, { recursive: true });
  return folder;
}

test('a spool of format 2 opens whole', async () => {
  const spool = openSpool(copyFixture());
  const { jobs, outputs, documents } = spool;
  const all = jobs.list({ limit: 99 });
  expect(all).toMatchObject([
    { name: 'DONE', state: 'done', result: 'CC 0000', owner: 'al' },
    { name: 'FAILED', state: 'failed', result: 'ABEND S0C7', outcome: 'host job 7' },
    { name: 'CANCELLED', state: 'cancelled' },
    { name: 'DOUBTED', state: 'in-doubt' },
    { name: 'SCANNED', state: 'queued', held: true },
    { name: 'ANN', origin: 'kiosk', details: { pages: 1, cards: 0, separator: false } },
    { name: 'AWAY', state: 'at-host', host: 'mvs', owner: 'bo' },
    { name: 'PUNCHING', state: 'done' },
    { name: 'RUNNING', state: 'running' },
    { name: 'QUEUED', state: 'queued', priority: 7 },
  ]);
  const kept = outputs.ofAll(all.map(({ id }) => id));
  expect(kept).toMatchObject([
    { job: 1, state: 'held' },
    { job: 2, state: 'held', disposition: { to: { details: { password: 'open-sesame' } } } },
    { job: 6, state: 'waiting' },
    { job: 8, state: 'in-doubt', finished: 1, begun: 2 },
  ]);
  for (const document of [...all.flatMap(({ deck }) => deck ?? []), ...kept.map((each) => each.document)])
    expect(await gather(documents.read(document))).toHaveLength(document.records);
  expect(existsSync(documents.lostFolder)).toBe(false);
  expect(pinnedOf(spool)).toEqual([
    expect.stringContaining('DOUBTED may have run'),
    expect.stringContaining('card 2 is in doubt'),
  ]);

  const users = Users.of(spool);
  expect(users.names().map((name) => [name, users.find(name).operator])).toEqual([
    ['al', false],
    ['bo', true],
  ]);
  expect(await users.check('bo', 'barley')).toBe(true);
  expect((await spoolListing(spool, ['NEW'], { action: 'hold' })).job).toBe(11);
});

test('the old search index, which kept the text of purged listings, is removed and made afresh', async () => {
  const spool = openSpool(copyFixture());
  expect(readdirSync(spool.folder).filter((name) => name.startsWith('search'))).toEqual([]);
  expect(await spool.search.jobs({ text: 'brown fox', limit: 9 }, new AbortController().signal)).toEqual([1]);
});

test("format 2's held scan keeps its doubts and pictures, and takes corrections", async () => {
  const spool = openSpool(copyFixture());
  const { scans } = dispatcherOn(spool);
  expect(scans.view(5).doubts).toMatchObject([{ card: 1, column: 5, row: 12 }, { card: 2 }]);
  expect(String(scans.picture(5, 2))).toBe('picture 2');
  await scans.correct(5, { kind: 'hole', card: 1, column: 5, row: 12, punched: true });
  // Turning a card settles the doubt about which way up it is.
  await scans.correct(5, { kind: 'turn', card: 2, over: 'ends' });
  expect((await scans.correct(5, { kind: 'turn', card: 2, over: 'ends' })).doubts).toEqual([]);
  expect(await textsOf(spool.documents.read(spool.jobs.get(5).deck))).toEqual(['ONE &', 'TWO']);
});

test('an appliance goes on with the work in a spool of format 2', async () => {
  const [reader, printer, terminal] = [await socketReader(), await socketPrinter(), await socketPrinter()];
  const box = site(`
    [devices.lp]\nprofile = "text-file"\nlink = "folder:lp"
    [devices.rdr]\nprofile = "text-reader"\nlink = "tcp:${terminal.address}"
    [hosts.mvs]\ntype = "hercules"\nreader = "${reader.address}"\nprinter = "${printer.address}"
    end_of_job = "^EOJ"`);
  copyFixture(join(box.folder, 'spool'));
  const appliance = await box.start();
  const { spool, dispatcher } = appliance;
  const { printed, output } = hostRig(appliance, 'mvs');

  printer.send('SECOND HALF\nEOJ\n\f');
  await expect.poll(() => [7, 9, 10].map((id) => spool.jobs.get(id).state)).toEqual(['done', 'done', 'done']);
  expect(await printed(7)).toEqual(['FIRST HALF', 'SECOND HALF', 'EOJ']);
  expect([await printed(9), await printed(10), reader.decks]).toEqual([['RUNNING'], ['QUEUED'], []]);
  expect(logOf(spool)).toContainEqual(expect.stringContaining('cut off while this reader could send'));

  expect(dispatcher.device('lp').status().state).toBe('stopped');
  dispatcher.device('lp').start();
  await expect.poll(() => output(6).state).toBe('saved');
  expect([4, 5].map((id) => spool.jobs.get(id).state)).toEqual(['in-doubt', 'queued']);
});

test.each([
  ['a new spool', scratch],
  ['a spool of format 2', copyFixture],
])('the database of %s shrinks as jobs are purged', (_, makeFolder) => {
  const spool = openSpool(makeFolder());
  const bytes = () => {
    spool.shrink();
    return ['spool.db', 'spool.db-wal'].reduce(
      (sum, name) => sum + statSync(join(spool.folder, name)).size,
      0,
    );
  };
  const empty = bytes();
  const ticket = { ...TICKET, notes: ['X'.repeat(20_000)] };
  const jobs = spool.transaction(() =>
    Array.from({ length: 100 }, () => spool.jobs.addOutputOnly(ticket, [])),
  );
  expect(bytes()).toBeGreaterThan(empty + 2e6);
  spool.transaction(() => jobs.forEach(({ id }) => spool.jobs.purge(id)));
  expect(bytes()).toBeLessThan(empty + 50_000);
});
