import { spawnSync } from 'node:child_process';
import { expect, test } from 'vitest';
import * as z from 'zod';
import { deckOf } from '../support/cards.js';
import { openSpool, TICKET } from '../support/spool.js';

const SECRET = 'open-sesame';
const HOUR_MS = 3_600_000;

const ftp = (action = 'transmit') => ({
  action,
  to: { kind: 'remote', carrier: 'rje', address: 'site/file', details: { user: 'al', password: SECRET } },
});

/** By another process, since reading the files in this one would drop its locks. */
const isOnDisk = ({ folder }) => spawnSync('grep', ['-rq', SECRET, folder]).status === 0;

async function submit(spool, disposition = ftp(), output = 'print') {
  const deck = await spool.documents.store('cards', [deckOf('A')]);
  return spool.jobs.submit({ ...TICKET, routing: { byName: [{ output, disposition }] } }, 'local', deck).id;
}

async function run(spool, id) {
  const document = await spool.documents.store('cards', [deckOf('B')]);
  spool.jobs.end(id, { state: 'done', outputs: [{ name: 'print', document }] });
}

const send = (spool) => spool.outputs.claim('rje:site/file').settle({ kind: 'sent' });

test.each([
  ['its output is delivered', (spool) => send(spool)],
  ['its job is cancelled', (spool, id) => spool.jobs.cancel(id)],
  ['its job is purged', (spool, id) => spool.jobs.purge(id)],
  [
    'its output is sent elsewhere',
    (spool, id) => spool.jobs.route(id, 'print', { action: 'save', to: { kind: 'device', device: 'lp' } }),
  ],
])('a password is in no file once %s', async (_, finish) => {
  const spool = openSpool();
  const id = await submit(spool);
  await run(spool, id);
  expect(isOnDisk(spool)).toBe(true);
  finish(spool, id);
  expect(isOnDisk(spool)).toBe(false);
});

test('an output that is saved keeps its password, to be sent again', async () => {
  const spool = openSpool();
  const id = await submit(spool, ftp('save'));
  await run(spool, id);
  send(spool);
  expect(spool.outputs.of(id)[0].disposition).toEqual(ftp('save'));
});

test('the password for an output that has not come is kept for an hour after its job ends', async () => {
  let elapsed = 0;
  const spool = openSpool(undefined, { now: () => 0, elapsed: () => elapsed });
  await run(spool, await submit(spool, ftp(), 'punch'));
  spool.expiry.erasePasswords();
  expect(isOnDisk(spool)).toBe(true);
  elapsed = HOUR_MS + 1;
  spool.expiry.erasePasswords();
  expect(isOnDisk(spool)).toBe(false);
});

test('no copy is left behind as rows move between pages', () => {
  const spool = openSpool();
  const ledger = spool.ledger('jtm-work', z.unknown());
  let state = 1;
  const random = (below) => (state = (state * 48271) % 2147483647) % below;
  const put = (key, secret) => ledger.set(String(key), { filler: 'x'.repeat(random(400)), ...secret });
  spool.transaction(() => {
    for (let step = 0; step < 3000; step++) put(random(600), random(2) ? { password: SECRET } : {});
  });
  expect(isOnDisk(spool)).toBe(true);
  spool.transaction(() => ledger.entries().forEach(([key]) => put(key, {})));
  expect(isOnDisk(spool)).toBe(false);
});
