import * as z from 'zod';
import type { Card } from '../../../src/media/card.js';
import { CODE_PAGES } from '../../../src/media/code-page.js';
import { cardCode, cardOf, CODE_NAMES } from '../../../src/media/code.js';
import { reasonOf } from '../../../src/base/error-reason.js';

/** The keys of every reader whose cards come as text. */
export const textKeys = {
  code: z.enum(CODE_NAMES).default('029'),
  codepage: z.enum(CODE_PAGES).optional(),
  long_lines: z.enum(['refuse', 'truncate']).default('refuse'),
};

/** The card for a line, or the nearest to it and what is wrong. */
export function cardOfLine(
  text: string,
  settings: z.infer<z.ZodObject<typeof textKeys>>,
): { readonly card: Card; readonly flaw?: string } {
  const code = cardCode(settings.code, settings.codepage);
  try {
    return { card: cardOf(text, code, { truncate: settings.long_lines === 'truncate' }) };
  } catch (error) {
    const [cause = '', advice = ''] = reasonOf(error).split(';');
    const cure = cause.includes('only 80')
      ? 'shorten it, or set long_lines = "truncate"'
      : advice.includes('--codepage')
        ? `check code and baud, or set codepage to the host's, such as "037"`
        : 'check code and baud';
    return { card: cardOf(text, code, { truncate: true, replace: true }), flaw: `${cause}; ${cure}` };
  }
}
