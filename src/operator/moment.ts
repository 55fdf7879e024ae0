const UNIT_MS: Readonly<Record<string, number>> = { m: 60_000, h: 3_600_000, d: 86_400_000, w: 604_800_000 };
const WEEKDAYS = ['sunday', 'monday', 'tuesday', 'wednesday', 'thursday', 'friday', 'saturday'];
const DATE = /^(\d{4})-(\d\d)-(\d\d)(?:[t ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?(?:z|[+-]\d\d:\d\d)?))?$/;

export const MOMENT_FORMS = 'a time such as 2026-03-02, 2026-03-02T09:05, tuesday, yesterday, 12h or 7d';

/**
 * A time as people give it, in milliseconds since 1970; undefined if it is none of `MOMENT_FORMS`. A whole day stands
 * for its start or its end, in local time, and a weekday for the last one, today included.
 */
export function momentOf(
  text: string,
  side: 'start' | 'end' = 'start',
  now = Date.now(),
): number | undefined {
  const word = text.trim().toLowerCase();
  const edgeOf = (year: number, month: number, day: number): number =>
    side === 'start' ? new Date(year, month, day).getTime() : new Date(year, month, day + 1).getTime() - 1;

  const [, count, unit = ''] = /^(\d{1,6})([mhdw])$/.exec(word) ?? [];
  if (count !== undefined) return now - Number(count) * (UNIT_MS[unit] ?? 0);

  const today = new Date(now);
  const weekday = WEEKDAYS.findIndex((name) => name === word || name.slice(0, 3) === word);
  const daysAgo = weekday < 0 ? ['today', 'yesterday'].indexOf(word) : (today.getDay() - weekday + 7) % 7;
  if (daysAgo >= 0) return edgeOf(today.getFullYear(), today.getMonth(), today.getDate() - daysAgo);

  const [, ...parts] = DATE.exec(word) ?? [];
  const [year = NaN, month = NaN, day = NaN] = parts.map(Number);
  // Date would take 30 February for a day in March.
  if (new Date(year, month - 1, day).getMonth() !== month - 1) return undefined;
  const time =
    parts[3] === undefined ? edgeOf(year, month - 1, day) : Date.parse(word.toUpperCase().replace(' ', 'T'));
  return Number.isNaN(time) ? undefined : time;
}
