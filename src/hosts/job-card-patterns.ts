import * as z from 'zod';
import type { JobScanner } from '../dispatch/host.js';
import { reasonOf } from '../base/problem.js';
import { textOf, type CardCode } from '../media/code.js';

/** Patterns see no more of a line than this, which bounds their time. */
export const MAX_MATCH_LENGTH = 255;

export function patternOf(source: string, context: z.core.$RefinementCtx): RegExp {
  try {
    const pattern = new RegExp(source);
    if (!pattern.test('')) return pattern;
    context.addIssue('matches an empty line; make the pattern stricter');
  } catch (error) {
    context.addIssue(`must be a regular expression, best in 'single quotes' (${reasonOf(error)})`);
  }
  return z.NEVER;
}

export const patternSetting = z.string().transform(patternOf);

/** `false` takes back a pattern that the host's system gives. */
export const optionalPattern = z
  .union([z.string(), z.literal(false)])
  .transform((text, context) => (text === false ? undefined : patternOf(text, context)))
  .optional();

/** For a host whose job control only its owner knows. */
export const jobCardSettings = { job_card: optionalPattern, end_card: optionalPattern };

interface JobCards {
  readonly job_card?: RegExp | undefined;
  readonly end_card?: RegExp | undefined;
}

export function patternScanner({ job_card, end_card }: JobCards, code: CardCode): JobScanner {
  return (card) => {
    const text = job_card || end_card ? textOf(card, code) : '';
    const job = job_card?.exec(text);
    if (job) return { kind: 'job', name: job.groups?.name || undefined };
    return end_card?.test(text) ? { kind: 'end', skipsToJob: job_card !== undefined } : { kind: 'data' };
  };
}
