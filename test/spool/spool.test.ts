import { mkdirSync, readdirSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import Sqlite from 'libsql';
import { expect, test } from 'vitest';
import * as z from 'zod';
import { FORMAT_VERSION } from '../../src/spool/schema.js';
import { Spool } from '../../src/spool/spool.js';
import { deckOf, textsOf } from '../support/cards.js';
import { scratch } from '../support/scratch.js';
import { logOf, openSpool, pinnedOf, spoolListing, TICKET, toDevice } from '../support/spool.js';

const submit = async (spool, ticket = {}) =>
  spool.jobs.submit({ ...TICKET, ...ticket }, 'local', await spool.documents.store('cards', [deckOf('A')]));
const files = (spool) => readdirSync(join(spool.folder, 'documents'));

test('a spool in use is refused, and is free again once it is closed', () => {
  const first = openSpool();
  expect(() => Spool.open(first.folder)).toThrow(/another chadbox is already serving/);
  first.close();
  expect(openSpool(first.folder).jobs.list({ limit: 1 })).toEqual([]);
});

test('a spool of a newer format is refused and left as it is', () => {
  const folder = scratch();
  const database = new Sqlite(join(folder, 'spool.db'));
  database.exec(`PRAGMA user_version = ${FORMAT_VERSION + 1}`);
  expect(() => Spool.open(folder)).toThrow(/has format \d+, and this chadbox reads up to \d+; upgrade/);
  expect(database.prepare('SELECT name FROM sqlite_master').all()).toEqual([]);
});

test("the database is in WAL mode, and it and the documents are their owner's alone", async () => {
  const spool = openSpool();
  await submit(spool);
  const paths = ['spool.db', 'spool.db-wal', `documents/${files(spool)[0]}`];
  expect(paths.map((path) => statSync(join(spool.folder, path)).mode & 0o777)).toEqual([0o600, 0o600, 0o600]);
});

test('jobs run by priority and then by age, and a held one is passed over', async () => {
  const spool = openSpool();
  const [first, urgent, held] = [
    await submit(spool),
    await submit(spool),
    await submit(spool, { priority: 9 }),
  ];
  spool.jobs.setHeld(held.id, true);
  expect(spool.jobs.nextFor('local').id).toBe(first.id);
  spool.jobs.setPriority(urgent.id, 6);
  expect(spool.jobs.nextFor('local').id).toBe(urgent.id);
  expect(() => spool.jobs.start(held.id)).toThrow(/is held/);
});

test('a job submitted again with its key is not queued twice', async () => {
  const spool = openSpool();
  expect((await submit(spool, { key: 'k' })).id).toBe((await submit(spool, { key: 'k' })).id);
  expect(files(spool)).toHaveLength(1);
});

test('notes are shown when the job first starts, and stay pinned across a restart', async () => {
  const spool = openSpool();
  const { id } = await submit(spool, { notes: ['MOUNT \x1b[2J TAPE'] });
  expect(pinnedOf(spool)).toEqual([]);
  spool.jobs.start(id);
  spool.jobs.requeue(id);
  spool.jobs.start(id);
  spool.close();
  expect(pinnedOf(openSpool(spool.folder))).toEqual(['MOUNT ?[2J TAPE']);
});

test('a request is written once, and unpinned when its cause clears', () => {
  const spool = openSpool();
  for (let times = 0; times < 3; times++) spool.messages.request('lp', { source: 'lp', text: 'paper out' });
  expect(pinnedOf(spool)).toEqual(['paper out']);
  spool.messages.withdraw('lp');
  expect([logOf(spool), pinnedOf(spool)]).toEqual([['paper out'], []]);
});

test('the tally follows jobs through their states, and purge leaves no file', async () => {
  const spool = openSpool();
  const { id } = await submit(spool);
  const listing = await spoolListing(spool, ['X'], toDevice('lp'));
  spool.jobs.start(id);
  expect(spool.jobs.tally()).toMatchObject({ queued: 0, running: 1, done: 1 });
  expect(spool.jobs.bytesOwnedBy('al')).toBeGreaterThan(160);
  spool.jobs.purge(id);
  spool.jobs.purge(listing.job);
  expect(Object.values(spool.jobs.tally()).filter(Boolean)).toEqual([]);
  expect([files(spool), spool.jobs.bytesOwnedBy('al')]).toEqual([[], 0]);
});

test('output that arrives for a cancelled job is dropped', async () => {
  const spool = openSpool();
  const { id } = await submit(spool);
  spool.jobs.cancel(id);
  const document = await spool.documents.store('cards', [deckOf('LATE')]);
  spool.jobs.end(id, { state: 'done', outputs: [{ name: 'punch', document }] });
  expect([spool.jobs.get(id).state, spool.outputs.of(id), files(spool).length]).toEqual(['cancelled', [], 1]);
});

test('what a listener writes is stored with its event, or neither is', async () => {
  const spool = openSpool();
  const ledger = spool.ledger('replies', z.string());
  const { id } = await submit(spool);
  spool.events.listen(({ kind }) => ledger.set(kind, 'seen'));
  const stop = spool.events.listen(() => expect.unreachable('refused'));
  expect(() => spool.jobs.end(id, { state: 'done' })).toThrow('refused');
  expect([spool.jobs.get(id).state, ledger.entries()]).toEqual(['queued', []]);
  stop();
  spool.jobs.end(id, { state: 'done' });
  expect(ledger.entries('end')).toEqual([['ended', 'seen']]);
});

test('a listener that throws after the commit troubles neither the caller nor the other listeners', async () => {
  const spool = openSpool();
  const { id } = await submit(spool);
  const [listenerErrors, heard] = [new Set(), []];
  spool.listenerErrors.listen(({ message }) => listenerErrors.add(message));
  spool.changes.listen(() => JSON.parse('listener'));
  spool.changes.listen(({ kind }) => heard.push(kind));
  spool.transaction(() => {
    spool.afterCommit(() => JSON.parse('action'));
    spool.jobs.setPriority(id, 9);
  });
  expect([spool.jobs.get(id).priority, heard, listenerErrors.size]).toEqual([9, ['job'], 2]);
});

test('a damaged database is refused with the cure, and no document is touched', () => {
  const folder = scratch();
  mkdirSync(join(folder, 'documents'));
  writeFileSync(join(folder, 'documents/deck'), '');
  writeFileSync(join(folder, 'spool.db'), 'rubbish '.repeat(999));
  expect(() => Spool.open(folder)).toThrow(/spool.db is damaged; move it/);
  expect(files({ folder })).toEqual(['deck']);
});

test('only the newest 1,000 notes stay pinned, and they never hide a request for action', () => {
  const spool = openSpool();
  spool.messages.request('lp', { source: 'lp', text: 'paper out' });
  spool.transaction(() => {
    for (let note = 1; note <= 1005; note++)
      spool.messages.post({ kind: 'net-op', source: 'rje', text: `${note}` });
  });
  const texts = (limit) => spool.messages.pinned(limit).map(({ text }) => text);
  expect(texts(2000).slice(0, 2)).toEqual(['paper out', '6']);
  expect(texts(2)).toEqual(['paper out', '1005']);
});

test('a job that is remade replaces its damaged output, and makes no other twice', async () => {
  const spool = openSpool();
  const { id } = await submit(spool, { routing: { byMedium: { cards: toDevice('pun') } } });
  const run = async (text) => {
    const output = async (name) => ({ name, document: await spool.documents.store('cards', [deckOf(text)]) });
    spool.jobs.end(id, { state: 'done', outputs: [await output('punch'), await output('other')] });
  };
  await run('FIRST');
  expect(() => spool.jobs.remake(id)).toThrow(/no damaged output/);
  spool.outputs.claim('device:pun').settle({ kind: 'damaged', reason: 'bad' });
  spool.outputs.claim('device:pun').settle({ kind: 'sent' });
  expect(spool.jobs.remake(id).state).toBe('queued');
  await run('SECOND');
  const outputs = spool.outputs.of(id);
  expect(outputs.map(({ state }) => state)).toEqual(['waiting', 'saved']);
  expect(await textsOf(spool.documents.read(outputs[0].document))).toEqual(['SECOND']);
  expect(files(spool)).toHaveLength(3);
});

test("only a held job's deck can be amended", async () => {
  const spool = openSpool();
  const [held, free] = [await submit(spool, { held: true }), await submit(spool)];
  const deck = await spool.documents.store('cards', [deckOf('MENDED')]);
  expect(() => spool.jobs.amend(free.id, TICKET, 'local', deck)).toThrow(/has been released/);
  expect(spool.jobs.amend(held.id, TICKET, 'other', deck)).toMatchObject({ host: 'other', deck, held: true });
  expect(files(spool).sort()).toEqual([deck.id, free.deck.id].sort());
});

test.each(['done', 'failed'])(
  'a job that is held as it runs keeps its reminder once it is %s',
  async (state) => {
    const spool = openSpool();
    const deck = await spool.documents.store('cards', [deckOf('A')]);
    const { id } = spool.jobs.start(spool.jobs.submit(TICKET, 'local', deck).id);
    spool.jobs.holdUnfinished('it may have run');
    spool.jobs.end(id, { state });
    expect([spool.jobs.get(id).held, pinnedOf(spool)]).toEqual([true, [expect.stringContaining('is held')]]);
    spool.jobs.cancel(id);
    expect(pinnedOf(spool)).toEqual([]);
  },
);
