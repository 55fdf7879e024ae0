import * as z from 'zod';
import { textSettings } from '../../../devices/text-settings.js';
import { DAY_SECONDS } from '../../base/clock.js';
import { optionalPattern, patternOf } from '../job-card-patterns.js';
import { listingSettings } from '../listing-rules.js';
import { JES2, type JobMarks } from './listing-cutter.js';

const MAX_BLANK_CARDS = 100;

/** The keys of every host whose output comes as an endless stream. */
export const outputSettings = {
  /** The config loader has already merged the system's keys into the host's own. */
  system: z.string().optional(),
  spools: z.boolean().default(true),
  start_of_job: optionalPattern,
  start_confirmed_by: optionalPattern,
  separator_line: optionalPattern,
  end_of_job: z
    .string()
    .default('idle')
    .transform((text, context) => {
      if (text === 'jes2' || text === 'idle') return text;
      if (!/^(jes[23]?|idle)$/i.test(text)) return patternOf(text, context);
      context.addIssue(`must be "jes2", "idle" or a pattern, not ${JSON.stringify(text)}`);
      return z.NEVER;
    }),
  job_name: optionalPattern.refine(
    (pattern) => !pattern || givesName(pattern),
    'must have a group for the name, as in (?<name>\\S+)',
  ),
  start_of_deck: optionalPattern,
  blank_cards_after_deck: z
    .union([z.int().min(1).max(MAX_BLANK_CARDS), z.literal(false)])
    .transform((count) => (count === false ? undefined : count))
    .optional(),
  punch_notice: optionalPattern,
  idle_seconds: z.number().positive().max(DAY_SECONDS).optional(),
  wait_seconds: z
    .number()
    .min(0)
    .max(7 * DAY_SECONDS)
    .optional(),
  classes: z
    .record(z.string().regex(/^[A-Z0-9]$/, 'a class is one capital letter or digit'), z.string())
    .default({}),
  hold_started_tasks: z.boolean().default(false),
  ...textSettings,
  ...listingSettings,
};

export type OutputSettings = z.infer<z.ZodObject<typeof outputSettings>>;

/** How long a silence ends a listing: on a host with no trailers, and on one whose trailer has not come. */
export const IDLE_SECONDS = 5;
const LOST_TRAILER_SECONDS = 30;

export function marksOf(settings: OutputSettings): JobMarks {
  const { start_of_job: start, end_of_job, job_name, idle_seconds } = settings;
  const idleMs = 1000 * (idle_seconds ?? (end_of_job === 'idle' ? IDLE_SECONDS : LOST_TRAILER_SECONDS));
  const shared = {
    start,
    confirmation: start && settings.start_confirmed_by,
    separator: settings.separator_line,
    punchNotice: settings.punch_notice,
    idleMs,
  };
  if (end_of_job === 'jes2') return { ...shared, ...JES2 };
  const trailer = end_of_job === 'idle' ? undefined : end_of_job;
  return { ...shared, trailer, header: job_name, imitable: false };
}

export function givesName(pattern: RegExp | undefined): boolean {
  return pattern?.source.includes('(?<name>') ?? false;
}
