// Passwords for other machines are kept in clear, under the key "password", and only while an output needs them.
import type { Disposition, Output, Routing } from './model.js';

/**
 * An erased password must be in no file. `PRAGMA secure_delete` zeroes a deleted row, but when SQLite rebalances a
 * table it can leave old copies of small rows in the unused parts of pages. Only VACUUM clears those, and it would
 * rewrite the whole database after every delivery. So a value with a password starts with a page of blanks, which JSON
 * ignores. That pushes the value onto overflow pages, which are never copied, and are zeroed when they are freed.
 */
const PADDING = ' '.repeat(4096);

/** Each column that may hold a password. */
const COLUMNS = { jobs: 'routing', outputs: 'disposition', ledgers: 'value' };

/** An SQL test of whether a column's value holds a password. */
export const isPadded = (column: string): string => `${column} LIKE ' %'`;

/** Puts a row in `erasures` whenever a value with a password is replaced or deleted, so that the log gets emptied. */
export const WATCH_FOR_ERASURES = Object.entries(COLUMNS).reduce(
  (sql, [table, column]) => `${sql}
    CREATE TEMP TRIGGER ${table}_update AFTER UPDATE OF ${column} ON ${table}
      WHEN old.${isPadded(column)} AND new.${column} <> old.${column} BEGIN INSERT INTO erasures VALUES (1); END;
    CREATE TEMP TRIGGER ${table}_delete AFTER DELETE ON ${table}
      WHEN old.${isPadded(column)} BEGIN INSERT INTO erasures VALUES (1); END;`,
  'CREATE TEMP TABLE erasures (pending);',
);

/** JSON for a column that may hold a password. */
export function erasableJson(value: unknown): string {
  const text = JSON.stringify(value);
  return holdsPassword(text) ? PADDING + text : text;
}

export function holdsPassword(json: string): boolean {
  return json.includes('"password":');
}

export function withoutPassword(disposition: Disposition): Disposition {
  const { to } = disposition;
  if (to?.kind !== 'remote' || to.details.password === undefined) return disposition;
  return { ...disposition, to: { ...to, details: { ...to.details, password: undefined } } };
}

/** `isNeeded` is asked about each route, and is given the test for the outputs that take it. */
export function withoutSpentPasswords(
  routing: Routing,
  isNeeded: (takesRoute: (output: Output) => boolean) => boolean,
): Routing {
  const review = (disposition: Disposition, takesRoute: (output: Output) => boolean): Disposition =>
    isNeeded(takesRoute) ? disposition : withoutPassword(disposition);
  const byName = routing.byName?.map(({ output, disposition }) => {
    return { output, disposition: review(disposition, ({ name }) => name === output) };
  });
  const byMedium = Object.entries(routing.byMedium ?? {}).map(([medium, disposition]) => {
    return [medium, review(disposition, ({ document }) => document.medium === medium)] as const;
  });
  return {
    ...routing,
    ...(byName && { byName }),
    ...(routing.byMedium && { byMedium: Object.fromEntries(byMedium) }),
  };
}
