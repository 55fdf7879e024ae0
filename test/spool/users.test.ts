import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Users } from '../../src/spool/users.js';
import { scratch } from '../support/scratch.js';
import { openSpool } from '../support/spool.js';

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
  users.setAdmin('al', true);
  expect(users.find('al')).toMatchObject({ operator: true, admin: true });
  users.setAdmin('al', false);
  expect(users.find('al')).toMatchObject({ operator: true, admin: false });
  users.setAdmin('al', true);
  users.setOperator('al', false);
  expect(users.find('al')).toMatchObject({ operator: false, admin: false });
});
