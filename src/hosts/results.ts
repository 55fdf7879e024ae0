import * as z from 'zod';
import type { Batches } from '../media/batches.js';
import type { PrintLine } from '../media/print-line.js';
import { MAX_MATCH_LENGTH, patternSetting } from './job-card-patterns.js';

const MAX_RULES = 50;
const MAX_RESULT_LENGTH = 60;
const GROUP = /\$<(\w+)>/g;

const rule = z
  .strictObject({
    line: patternSetting,
    /** `$<group>` stands for what that group of `line` matched. */
    result: z.string().min(1).max(MAX_RESULT_LENGTH),
    /** The rule does not count in a listing that has such a line. */
    unless: patternSetting.optional(),
    /** Of several lines that match, the one with the highest number counts, and not the first. */
    highest: z.boolean().default(false),
  })
  .refine(
    ({ line, result }) =>
      [...result.matchAll(GROUP)].every(([, group]) => line.source.includes(`(?<${group ?? ''}>`)),
    { path: ['result'], error: 'names a group that "line" does not have' },
  );

export const resultsSetting = z.array(rule).max(MAX_RULES);
export type ResultRule = z.infer<typeof rule>;

/**
 * What a listing says of how its job went: the word of the first rule that any line matches. A line that names another
 * job, as in a printed log, does not count.
 */
export async function resultOf(
  listing: Batches<PrintLine>,
  rules: readonly ResultRule[],
  jobName: string | undefined,
): Promise<string | undefined> {
  const found: (string | undefined)[] = rules.map(() => undefined);
  const overruled = new Set<number>();
  const groupsIn = (
    text: string,
    pattern: RegExp | undefined,
  ): Partial<Record<string, string>> | undefined => {
    const match = pattern?.exec(text.slice(0, MAX_MATCH_LENGTH));
    const groups: Partial<Record<string, string>> | undefined = match ? (match.groups ?? {}) : undefined;
    return jobName === undefined || (groups?.name ?? jobName) === jobName ? groups : undefined;
  };
  for await (const lines of listing) {
    for (const { text } of lines) {
      rules.forEach(({ line, result, unless, highest }, index) => {
        if (groupsIn(text, unless)) overruled.add(index);
        const before = found[index];
        const groups = before === undefined || highest ? groupsIn(text, line) : undefined;
        if (!groups) return;
        const said = result.replace(GROUP, (_, group: string) => groups[group]?.trim() ?? '');
        if (before === undefined || numberIn(said) > numberIn(before)) found[index] = said;
      });
    }
  }
  return found
    .find((result, index) => result !== undefined && !overruled.has(index))
    ?.slice(0, MAX_RESULT_LENGTH);
}

/**
 * A part of a listing can show an abend. It cannot show the highest code, what a later rule infers from there being
 * none, or that a line is absent.
 */
export function rulesForPart(rules: readonly ResultRule[]): readonly ResultRule[] {
  const highest = rules.findIndex((each) => each.highest);
  return rules.slice(0, highest < 0 ? undefined : highest).filter(({ unless }) => !unless);
}

function numberIn(result: string): number {
  return Number(/\d+/.exec(result)?.[0] ?? 0);
}
