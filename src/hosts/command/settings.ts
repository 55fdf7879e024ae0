import * as z from 'zod';
import { textSettings } from '../../../devices/text-settings.js';
import { CODE_NAMES } from '../../media/code.js';
import { jobCardSettings } from '../job-card-patterns.js';
import { listingSettings } from '../listing-rules.js';

export const word = z.string().refine((text) => !text.includes('\0'), 'must not hold a NUL');
export const fileName = z.string().regex(/^\w[\w.+-]{0,63}$/, 'must be a plain file name, with no folder');

/** What a job that runs on this machine may see and use. */
export const sandboxSettings = {
  read_only: z.array(word).max(100).default([]),
  unconfined: z.boolean().default(false),
  max_seconds: z.number().positive().max(604_800).default(60),
  max_memory_mb: z.int().min(16).max(1_048_576).default(256),
  max_files_mb: z.int().min(1).max(1_048_576).default(64),
  max_pages: z.int().min(1).max(100_000).default(100),
  max_cards: z.int().min(1).max(1_000_000).default(2000),
};

export const settings = z.strictObject({
  command: z.array(word).refine(([program]) => Boolean(program), 'must name a program, as in ["sort", "-r"]'),
  listing_format: z.enum(['text', 'asa']).default('text'),
  deck: fileName.optional(),
  punch: fileName.optional(),
  code: z.enum(CODE_NAMES).default('029'),
  ...jobCardSettings,
  ...textSettings,
  ...listingSettings,
  ...sandboxSettings,
});

export type Settings = z.infer<typeof settings>;
/** What it takes to start a job's program. */
export type Program = Pick<
  Settings,
  'command' | 'listing_format' | 'deck' | 'punch' | keyof typeof sandboxSettings
>;

export const MEGABYTE = 1024 ** 2;
export const MAX_PROCESSES = 256;
