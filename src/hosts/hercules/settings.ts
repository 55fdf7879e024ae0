import * as z from 'zod';
import { endpointSetting, parseEndpoint, type Endpoint } from '../../doors/address.js';
import { CODE_PAGES } from '../../media/code-page.js';
import { optionalPattern, patternOf } from '../job-card-patterns.js';
import { outputSettings } from '../output/settings.js';
import { HERCULES_CODEPAGES } from './translation.js';

const MAX_PRINTERS = 16;
const MAX_DECK_GAP_SECONDS = 60;

/** A socket, or the path of a file. */
export type OutputAddress = Endpoint | string;

function sourceOf(text: string, context: z.core.$RefinementCtx): OutputAddress {
  const source = /^file:(.+)$/.exec(text)?.[1] ?? parseEndpoint(text);
  if (!source) context.addIssue(`must be "HOST:PORT" or "file:PATH", not ${JSON.stringify(text)}`);
  return source ?? z.NEVER;
}

const mode = z.enum(['ascii', 'ebcdic']).default('ascii');

export const settings = z
  .strictObject({
    reader: endpointSetting.optional(),
    printer: z
      .union([z.string(), z.array(z.string()).max(MAX_PRINTERS)])
      .default([])
      .transform((given, context) => [...new Set([given].flat())].map((text) => sourceOf(text, context))),
    punch: z.string().transform(sourceOf).optional(),
    reader_format: mode,
    punch_format: mode,
    codepage: z.enum(CODE_PAGES).optional(),
    hercules_codepage: z.enum(HERCULES_CODEPAGES).default('default'),
    job_card: z
      .union([z.string(), z.literal(false)])
      .default('jcl')
      .transform((text, context) =>
        text === 'jcl' ? text : text === false ? undefined : patternOf(text, context),
      ),
    end_card: optionalPattern,
    add_end_card: z
      .union([z.string().regex(/^[ -~]{1,80}$/, 'must be the text of one card'), z.literal(false)])
      .default(false),
    deck_gap_seconds: z.number().min(0).max(MAX_DECK_GAP_SECONDS).optional(),
    ...outputSettings,
  })
  .refine(
    ({ reader, printer, punch }) => reader !== undefined || printer.length > 0 || punch !== undefined,
    'give it a reader, a printer or a punch, as in reader = "127.0.0.1:3505"',
  );

export type Settings = z.infer<typeof settings>;
