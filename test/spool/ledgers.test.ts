import { cpSync } from 'node:fs';
import { join } from 'node:path';
import Database from 'libsql';
import { expect, test } from 'vitest';
import { gather } from '../../src/media/batches.js';
import { LEDGERS } from '../../src/spool/ledger.js';
import { network, PRINTER } from '../doors/jtm/network.js';
import { dial } from '../doors/rje/caller.js';
import { listen, portIn } from '../doors/rje/rig.js';
import { textsOf } from '../support/cards.js';
import { scratch } from '../support/scratch.js';
import { pinnedOf } from '../support/spool.js';

// Release a2c0c7b wrote this spool, and was killed with every door and device in mid-work. Never make it afresh.
const FIXTURE = join(import.meta.dirname, 'format-1-ledgers');

function ledgersIn(fixture) {
  const folder = scratch();
  cpSync(fixture, folder, { recursive: true });
  const database = new Database(join(folder, 'spool.db'));
  const rows = database.prepare('SELECT DISTINCT ledger FROM ledgers').all();
  database.close();
  return rows.map(({ ledger }) => ledger.replace(/:.*/, ':'));
}

test('every ledger has an entry in a spool that a release wrote', () => {
  const stored = new Set([FIXTURE, join(import.meta.dirname, 'format-2')].flatMap(ledgersIn));
  expect([...stored].sort()).toEqual(Object.keys(LEDGERS).sort());
});

test('an appliance takes up what each ledger of format 1 says', async () => {
  const silent = async () => `link = "tcp:127.0.0.1:${(await listen(() => {})).port}"`;
  const reader = 'profile = "text-reader"\nend_of_deck_seconds = false';
  const rest = `${PRINTER}
    [devices.idle]\nprofile = "text-file"\nlink = "folder:idle"
    [devices.tty]\nprofile = "generic-printer"\n${await silent()}
    [devices.rdr]\n${reader}\n${await silent()}
    [devices.arc]\n${reader}\n${await silent()}
    [hosts.sim]\ntype = "simh"\nreader = "cdr"\nprinter = "lpt"\nend_of_job = "^EOJ"
    [hosts.slow]\ntype = "simh"\nreader = "slow-cdr"\nprinter = "slow-lpt"
    [rje]\nlisten = "127.0.0.1:0"\nuser_megabytes = 0.05`;
  const { a, b, c } = await network({ a: { rest }, b: {}, c: {} });
  cpSync(FIXTURE, join(a.folder, 'spool'), { recursive: true });
  // One output is bound for a port that was closed. Held, it calls nothing on the machine that runs this test.
  const database = new Database(join(a.folder, 'spool/spool.db'));
  database.exec("UPDATE outputs SET state = 'held' WHERE job = 5");
  database.close();
  a.write('slow-cdr', 'WAITING\n');
  await Promise.all([b.start(), c.start()]);
  const { spool, dispatcher, listening } = await a.start();
  const stored = (name) => spool.ledger(name, { parse: (value) => value }).entries();

  expect(dispatcher.device('idle').status().state).toBe('stopped');
  expect([stored('halted-devices'), stored('mid-page')]).toEqual([[['tty', 'long']], [['tty', true]]]);
  await expect.poll(() => pinnedOf(spool).join('\n')).toMatch(/cut off: card 2, "X+/);
  await expect.poll(() => pinnedOf(spool).join('\n')).toMatch(/chadbox read \S+box.txt --device arc/);
  expect(await textsOf(dispatcher.device('arc').archive.cards(1))).toEqual(['KEPT 1', 'KEPT 2']);

  await expect.poll(() => spool.jobs.get(1).state).toBe('done');
  expect(spool.jobs.get(2).state).toBe('at-host');
  const listed = spool.outputs.of(1).map(({ document }) => gather(spool.documents.read(document)));
  expect((await Promise.all(listed)).flat()).toContainEqual(expect.objectContaining({ text: 'FIRST HALF' }));

  const al = await (await dial(portIn(listening.join()))).logOn();
  expect(await al.hear(463)).toContain('Job 10 did not complete');
  expect(await al.say('ALTER 4 RELEASE')).toMatch(/^263 /);
  al.socket.destroy();
  expect(spool.jobs.get(6).held).toBe(true);
  expect(stored('rje-transfers')).toMatchObject([['5/print', { at: 0 }]]);

  const [sent] = stored('jtm-watched').find(([, { work }]) => work.job.name === 'SENT');
  expect((await a.jtm.wait(sent)).reports).toHaveLength(2);
  await expect.poll(() => b.printed()).toEqual(expect.arrayContaining(['CAME\n']));
  await expect.poll(() => a.printed()).toEqual(expect.arrayContaining(['DROPPED\n', 'OWED\n']));
  expect(stored('jtm-prepared')).toMatchObject([
    [expect.any(String), { work: { job: { name: 'PREPARED' } } }],
  ]);
  expect(stored('jtm-committed')).toContainEqual([expect.stringMatching(/^c\//), true]);

  await a.op('end', 'rdr');
  expect(spool.jobs.list({ limit: 99 }).find(({ origin }) => origin === 'rdr')).toMatchObject({ held: true });
});
