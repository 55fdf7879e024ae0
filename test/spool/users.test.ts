import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Users } from '../../src/spool/users.js';
import { scratch } from '../support/scratch.js';
import { openSpool, TICKET } from '../support/spool.js';

function usersOf(fixture) {
  const folder = scratch();
  cpSync(join(import.meta.dirname, fixture), folder, { recursive: true });
  return Users.of(openSpool(folder));
}

test.each(['format-1', 'format-1-ledgers', 'format-2'])(
  'an upgrade of %s makes no administrator',
  (fixture) => {
    const users = usersOf(fixture);
    expect(users.names()).not.toEqual([]);
    expect(users.names().filter((name) => users.find(name).admin)).toEqual([]);
  },
);

test('an administrator is always an operator', () => {
  const users = usersOf('format-2');
  users.setAdmin('bo', true);
  users.setAdmin('al', true);
  expect(users.find('al')).toMatchObject({ operator: true, admin: true });
  users.setAdmin('al', false);
  expect(users.find('al')).toMatchObject({ operator: true, admin: false });
  users.setAdmin('al', true);
  users.setOperator('al', false);
  expect(users.find('al')).toMatchObject({ operator: false, admin: false });
});

test('the last administrator can be neither removed nor made less', () => {
  const users = usersOf('format-2');
  users.setAdmin('bo', true);
  for (const change of [
    () => users.remove('bo'),
    () => users.setAdmin('bo', false),
    () => users.setOperator('bo', false),
  ])
    expect(change).toThrow('bo is the only administrator');
  expect(users.find('bo').admin).toBe(true);
});

test("a new user gets none of a removed namesake's jobs, messages or replies", async () => {
  const spool = openSpool();
  const users = Users.of(spool);
  const [replies, parked] = ['rje-replies', 'rje-parked'].map((name) =>
    spool.ledger(name, { parse: (value) => value }),
  );
  await users.add('bob', 'first');
  for (const owner of ['bob', 'bobby']) {
    const job = spool.jobs.addOutputOnly({ ...TICKET, owner }, []);
    spool.messages.post({ source: 'test', job, text: 'about it' });
    replies.set(`${owner}/1`, 'a reply');
    parked.set(`${owner}/${job.id}`, job.id);
  }
  await Users.inFolder(spool.folder, (outside) => outside.remove('bob'));
  await users.add('bob', 'second');
  expect(spool.jobs.list({ limit: 9 }).map(({ owner }) => owner)).toEqual(['bob (removed)', 'bobby']);
  expect(spool.messages.list({ limit: 9 }).filter(({ user }) => user === 'bob')).toEqual([]);
  expect([replies, parked].map((ledger) => ledger.entries().map(([key]) => key))).toEqual([
    ['bobby/1'],
    ['bob (removed)/1', 'bobby/2'],
  ]);
});

test('a new user gets no job of a namesake whom an earlier release removed, but does get those sent in that name from a shell', async () => {
  const spool = openSpool();
  for (const origin of ['web', 'rje', 'cli'])
    spool.jobs.addOutputOnly({ ...TICKET, owner: 'bob', origin }, []);
  await Users.of(spool).add('bob', 'second');
  expect(spool.jobs.list({ limit: 9 }).map(({ owner }) => owner)).toEqual([
    'bob (removed)',
    'bob (removed)',
    'bob',
  ]);
});
