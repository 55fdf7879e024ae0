import { basename } from 'node:path';
import * as z from 'zod';
import { textSettings } from '../../../devices/text-settings.js';
import { CODE_NAMES } from '../../media/code.js';
import { fileName, sandboxSettings, word } from '../command/settings.js';
import { jobCardSettings, patternSetting } from '../job-card-patterns.js';
import { listingSettings } from '../listing-rules.js';

const MAX_FIXED_CARDS = 1000;
const MAX_FILES = 100;
const PUNCH_FORMATS = ['cards', 'ebcdic', 'bin', 'cbn', 'bcd', 'tape'] as const;

const fixedCards = z.array(z.string()).max(MAX_FIXED_CARDS).default([]);

export const settings = z
  .strictObject({
    simulator: word.min(1),
    ini: word.refine(
      (path) => fileName.safeParse(basename(path)).success,
      'must end in a plain file name, with no blank',
    ),
    files: z.array(word.min(1)).max(MAX_FILES).default([]),
    reader: fileName,
    printer: fileName.optional(),
    punch: fileName.optional(),
    reader_format: z.enum([...PUNCH_FORMATS, 'h80']).default('cards'),
    printer_format: z.enum(['text', 'asa', 'tape']).default('text'),
    punch_format: z.enum(PUNCH_FORMATS).default('cards'),
    end_of_job: patternSetting.optional(),
    cards_before: fixedCards,
    cards_after: fixedCards,
    code: z.enum(CODE_NAMES).default('029'),
    simulator_code: z.enum(CODE_NAMES).optional(),
    ...jobCardSettings,
    ...textSettings,
    ...listingSettings,
    ...sandboxSettings,
  })
  .superRefine(({ ini, files, reader, printer, punch }, context) => {
    const names = [ini, ...files, reader, printer, punch].flatMap((path) => (path ? [basename(path)] : []));
    const twice = names.find((name, index) => names.indexOf(name) < index);
    if (twice !== undefined)
      context.addIssue(`two files in the job's folder would be "${twice}"; rename one`);
  });

export type Settings = z.infer<typeof settings>;
