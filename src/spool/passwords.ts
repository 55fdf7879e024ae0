// Passwords for other machines are kept in clear, under the key "password", and only while an output needs them.
import type { Disposition, Output, Routing } from './model.js';

/**
 * SQLite zeroes what is deleted, but not the copies that it leaves behind as it moves rows between pages. A page of
 * blanks in front puts the whole value on overflow pages, which never move.
 */
const PADDING = ' '.repeat(4096);

/** Each column that may hold a password. */
const COLUMNS = { jobs: 'routing', outputs: 'disposition', ledgers: 'value' };

/** Puts a row in `erasures` whenever a value with a password is replaced or deleted. */
export const WATCH_FOR_ERASURES = Object.entries(COLUMNS).reduce(
  (sql, [table, column]) => `${sql}
    CREATE TEMP TRIGGER ${table}_update AFTER UPDATE OF ${column} ON ${table}
      WHEN old.${column} LIKE ' %' AND new.${column} <> old.${column} BEGIN INSERT INTO erasures VALUES (1); END;
    CREATE TEMP TRIGGER ${table}_delete AFTER DELETE ON ${table}
      WHEN old.${column} LIKE ' %' BEGIN INSERT INTO erasures VALUES (1); END;`,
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
