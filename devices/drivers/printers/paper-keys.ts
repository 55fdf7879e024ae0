import * as z from 'zod';
import type { Paper } from '../../../src/media/paper.js';

/** The keys of every printer, real or file. */
export const paperKeys = {
  columns: z.int().min(20).max(255).default(132),
  lines: z.int().min(6).max(192).default(66),
  tape: z
    .array(z.array(z.int().min(1).max(192)))
    .max(12)
    .optional(),
  long_lines: z.enum(['fold', 'truncate']).default('fold'),
  overprint: z.boolean().default(true),
  lower_case: z.boolean().default(true),
  glyphs: z.enum(['ascii', 'latin1', 'unicode']).default('ascii'),
  separators: z.boolean().default(true),
};

export function paperOf(settings: z.infer<z.ZodObject<typeof paperKeys>>): Paper {
  const { columns, lines, tape, long_lines, overprint, lower_case, glyphs } = settings;
  return { columns, lines, tape, longLines: long_lines, overprint, lowerCase: lower_case, glyphs };
}
