// Several jobs as one word, such as 3-9,12.
import { UsageError } from '../base/problem.js';

const ALL_JOBS = 'all';
const MAX_RANGES = 1000;

type JobRange = readonly [first: number, last: number];

/** Lowest first, and no two of them overlap. */
export function parseRanges(text: string): JobRange[] {
  if (text.toLowerCase() === ALL_JOBS) return [[0, Number.MAX_SAFE_INTEGER - 1]];
  const ranges = text.split(',').map((part): JobRange => {
    const [, first, last = first] = /^(\d{1,15})(?:-(\d{1,15}))?$/.exec(part) ?? [];
    if (Number(first) <= Number(last)) return [Number(first), Number(last)];
    throw new UsageError(`JOB must be a whole number, rising ranges such as 3-9,12, or all, not "${text}"`);
  });
  if (ranges.length > MAX_RANGES) throw new UsageError(`JOB may have at most ${MAX_RANGES} ranges`);
  return joined(ranges);
}

/** Past `most` ranges, the rest are left out. */
export function describeRanges(ids: readonly number[], most = Infinity): string {
  const ranges = joined(ids.map((id) => [id, id]));
  const shown = ranges.slice(0, most).map(([first, last]) => (first === last ? first : `${first}-${last}`));
  return shown.join(',') + (ranges.length > most ? ' and more' : '');
}

function joined(ranges: readonly JobRange[]): JobRange[] {
  const all: [number, number][] = [];
  for (const [first, last] of ranges.toSorted(([a], [b]) => a - b)) {
    const previous = all.at(-1);
    if (previous && first <= previous[1] + 1) previous[1] = Math.max(previous[1], last);
    else all.push([first, last]);
  }
  return all;
}
