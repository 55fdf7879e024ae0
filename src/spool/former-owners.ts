import type { Database } from './database.js';

/** Jobs come by these doors only from someone who has an account. */
const ACCOUNT_ORIGINS = `'web', 'rje'`;

/**
 * Gives a name's jobs, and what was said about them, to an owner that no account can be named as. With `by-account`,
 * it takes only the jobs that an account sent. It returns the jobs' ids.
 */
export function disown(database: Database, name: string, which: 'all' | 'by-account'): number[] {
  const former = `${name} (removed)`;
  const theirs = `owner = ?${which === 'all' ? '' : ` AND origin IN (${ACCOUNT_ORIGINS})`}`;
  const keysIn = `ledger = ? AND substr(key, 1, ?) = ?`;
  const prefix = [name.length + 1, `${name}/`];
  return database.transaction(() => {
    const ids = database.json(`SELECT json_group_array(id) FROM jobs WHERE ${theirs}`, name) as number[];
    database.run(`UPDATE jobs SET owner = ? WHERE ${theirs}`, former, name);
    database.run(
      'UPDATE messages SET user = ? WHERE user = ? AND job IS NOT NULL AND job NOT IN (SELECT id FROM jobs WHERE owner = ?)',
      former,
      name,
      name,
    );
    database.run(`DELETE FROM ledgers WHERE ${keysIn}`, 'rje-replies', ...prefix);
    database.run(
      `UPDATE ledgers SET key = ? || substr(key, ?) WHERE ${keysIn}`,
      former,
      name.length + 1,
      'rje-parked',
      ...prefix,
    );
    return ids;
  });
}
