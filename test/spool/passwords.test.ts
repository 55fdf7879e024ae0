import { spawnSync } from 'node:child_process';
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import * as z from 'zod';
import { MIGRATIONS } from '../../src/spool/schema.js';
import { Users } from '../../src/spool/users.js';
import { deck, network } from '../doors/jtm/network.js';
import { deckOf } from '../support/cards.js';
import { scratch } from '../support/scratch.js';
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

test.each([
  ['the migration', ''],
  ['the start after a migration that was cut off', `${MIGRATIONS[1]}; PRAGMA user_version = 2`],
])('%s erases the passwords that format 1 had finished with, and keeps the others', (_, done) => {
  const folder = scratch();
  cpSync(join(import.meta.dirname, 'format-1'), folder, { recursive: true });
  const stored = (password) => JSON.stringify(ftp()).replace(SECRET, password);
  const sql = `PRAGMA secure_delete = OFF;
    UPDATE outputs SET disposition = '${stored(SECRET)}', state = 'delivered' WHERE job = 5;
    UPDATE outputs SET disposition = '${stored('still-needed')}' WHERE job = 4;
    INSERT INTO ledgers VALUES ('jtm-work', 'gone', '${stored(SECRET).repeat(99)}');
    DELETE FROM ledgers WHERE key = 'gone'; ${done}`;
  // A process of its own, so that the database is closed as the release would leave it.
  const program = "new (require('libsql'))(process.argv[1]).exec(process.argv[2])";
  expect(spawnSync(process.execPath, ['-e', program, join(folder, 'spool.db'), sql]).status).toBe(0);
  expect(isOnDisk({ folder })).toBe(true);
  const spool = openSpool(folder);
  expect([isOnDisk(spool), spool.outputs.of(4)[0].disposition.to.details.password]).toEqual([
    false,
    'still-needed',
  ]);
});

test("a JTM job's passwords are at none of its three systems once its listing has arrived", async () => {
  const plans = { a: {}, b: { peers: { a: 'passwords = true' } }, c: { peers: { b: 'passwords = true' } } };
  const { a, b, c } = await network(plans);
  const spools = (await Promise.all([a, b, c].map((each) => each.start()))).map(({ spool }) => spool);
  const authorisation = { user: 'al', password: SECRET };
  for (const spool of spools.slice(1)) await Users.of(spool).add('al', SECRET);
  const output = { system: 'c', authorisation };
  await a.jtm.initiateWork({ name: 'HI', target: 'b', document: deck('HELLO'), authorisation, output });
  await expect.poll(() => c.printed()).toEqual(['HELLO\n']);
  await expect.poll(() => spools.map(isOnDisk)).toEqual([false, false, false]);
});
