import * as z from 'zod';
import { DAY_SECONDS } from '../../../devices/clock.js';
import { patternOf, patternSetting } from '../job-card-patterns.js';
import { JES2, type JobMarks } from './listing-cutter.js';

/** The keys of every host whose output comes as an endless stream. */
export const outputSettings = {
  end_of_job: z
    .string()
    .default('idle')
    .transform((text, context) => {
      if (text === 'jes2' || text === 'idle') return text;
      if (!/^(jes[23]?|idle)$/i.test(text)) return patternOf(text, context);
      context.addIssue(`must be "jes2", "idle" or a pattern, not ${JSON.stringify(text)}`);
      return z.NEVER;
    }),
  job_name: patternSetting
    .refine(
      ({ source }) => source.includes('(?<name>'),
      'must have a group for the name, as in (?<name>\\S+)',
    )
    .optional(),
  idle_seconds: z.number().positive().max(DAY_SECONDS).optional(),
  wait_seconds: z
    .number()
    .min(0)
    .max(7 * DAY_SECONDS)
    .optional(),
  classes: z
    .record(z.string().regex(/^[A-Z0-9]$/, 'a class is one capital letter or digit'), z.string())
    .default({}),
};

export type OutputSettings = z.infer<z.ZodObject<typeof outputSettings>>;

/** Where silence is the only sign, and where it only stands in for a trailer that never came. */
export const IDLE_SECONDS = 5;
const LOST_TRAILER_SECONDS = 30;

export function marksOf({ end_of_job, job_name, idle_seconds }: OutputSettings): JobMarks {
  const idleMs = 1000 * (idle_seconds ?? (end_of_job === 'idle' ? IDLE_SECONDS : LOST_TRAILER_SECONDS));
  if (end_of_job === 'jes2') return { ...JES2, idleMs };
  return {
    trailer: end_of_job === 'idle' ? undefined : end_of_job,
    header: job_name,
    imitable: false,
    idleMs,
  };
}

export function namesItsJobs({ trailer, header }: JobMarks): boolean {
  return [trailer, header].some((pattern) => pattern?.source.includes('(?<name>'));
}
