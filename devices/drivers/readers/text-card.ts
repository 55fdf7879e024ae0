import * as z from 'zod';
import {
  describeProblem,
  offersOption,
  problem,
  toProblem,
  type Problem,
} from '../../../src/base/problem.js';
import type { Card } from '../../../src/media/card.js';
import { CODE_PAGES } from '../../../src/media/code-page.js';
import { cardCode, cardOf, CODE_NAMES } from '../../../src/media/code.js';

/** The keys of every reader whose cards come as text. */
export const textKeys = {
  code: z.enum(CODE_NAMES).default('029'),
  codepage: z.enum(CODE_PAGES).optional(),
  long_lines: z.enum(['refuse', 'truncate']).default('refuse'),
};

/** On a wire, a character with no holes has more likely been garbled than typed, so the cures differ from a file's. */
function curesFor(found: Problem): string[] {
  if (offersOption(found.cures, 'truncate')) return ['shorten it', 'set long_lines = "truncate"'];
  const codePage = offersOption(found.cures, 'codepage') ? [`set codepage to the host's, such as "037"`] : [];
  return ['check code and baud', ...codePage];
}

/** The card for a line. If no card can hold the line, this is the nearest one, and `flaw` says what is wrong. */
export function cardOfLine(
  text: string,
  settings: z.infer<z.ZodObject<typeof textKeys>>,
): { readonly card: Card; readonly flaw?: string } {
  const code = cardCode(settings.code, settings.codepage);
  try {
    return { card: cardOf(text, code, { truncate: settings.long_lines === 'truncate' }) };
  } catch (error) {
    const found = toProblem(error);
    const flaw = describeProblem(problem(found.code, found.cause, ...curesFor(found)));
    return { card: cardOf(text, code, { truncate: true, replace: true }), flaw };
  }
}
