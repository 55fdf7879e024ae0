import { once } from 'node:events';
import { connect } from 'node:net';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { site } from '../support/chadbox.js';
import { spoolListing, toDevice } from '../support/spool.js';

async function room(config = '') {
  const box = site(config);
  const { spool } = await box.start();
  const post = (count, text = 'note') =>
    spool.transaction(() => {
      for (let n = 1; n <= count; n++) spool.messages.post({ source: 'test', text: `${text} ${n}` });
    });
  return { ...box, spool, post };
}

test('changes that come together are sent together, and a flood as a word to read again', async () => {
  const { client, post } = await room();
  const bulletins = [];
  const stop = new AbortController();
  onTestFinished(() => stop.abort());
  client
    .call({ call: 'watch' }, { signal: stop.signal, onItem: (item) => bulletins.push(item) })
    .catch(() => {});
  await expect.poll(() => bulletins).toHaveLength(1);
  post(50);
  await expect.poll(() => bulletins).toHaveLength(2);
  expect(bulletins[1].messages.rows).toHaveLength(50);
  post(500);
  await expect.poll(() => bulletins.at(-1).messages).toBe('many');
  expect(bulletins).toHaveLength(3);
});

test('a list is paged from its newest end, through a filter', async () => {
  const { client, post } = await room();
  post(1000);
  const query = { call: 'message-rows', filter: 'NOTE 7', count: 100 };
  const newer = await client.call(query);
  expect([newer.rows[0].text, newer.rows.at(-1).text, newer.more]).toEqual(['note 700', 'note 799', true]);
  const older = await client.call({ ...query, before: newer.rows[0].id });
  expect([older.rows.length, older.rows[0].text, older.more]).toEqual([11, 'note 7', false]);
});

test('a console that has stopped reading does not hold up a printer', async () => {
  const { folder, spool, op, post } = await room('[devices.lp1]\nprofile = "text-file"\nlink = "folder:out"');
  // Two hundred long pinned messages make every bulletin larger than a socket's buffer.
  spool.transaction(() => {
    for (let n = 0; n < 200; n++)
      spool.messages.post({ kind: 'net-op', source: 'test', text: '表'.repeat(1000) });
  });
  const stuck = connect(join(folder, 'spool/control.sock')).on('error', () => {});
  onTestFinished(() => stuck.destroy());
  stuck.write('{"call":"watch"}\n');
  await once(stuck, 'readable');
  post(10);
  await spoolListing(spool, ['HELLO'], toDevice('lp1'));
  await expect.poll(async () => (await op('job', 1)).state).toBe('done');
});
