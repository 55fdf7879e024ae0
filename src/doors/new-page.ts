import type { Batches } from '../media/batches.js';
import { NEW_PAGE, type PrintLine } from '../media/print-line.js';

export const TOP_OF_FORM: PrintLine = { motion: NEW_PAGE, text: '' };

/** The same listing, such that it starts a page of its own after another. */
export async function* onNewPage(batches: Batches<PrintLine>): Batches<PrintLine> {
  let begun = false;
  for await (const batch of batches) {
    const [first] = batch;
    if (begun || !first) yield batch;
    else yield [...fromTopOfForm(first), ...batch.slice(1)];
    begun ||= first !== undefined;
  }
}

/** A document starts just above line 1, and a skip lands on it. */
function fromTopOfForm({ motion, text }: PrintLine): PrintLine[] {
  if (motion.kind === 'skip' ? motion.channel === 1 : motion.lines <= 1) return [{ motion: NEW_PAGE, text }];
  return [
    TOP_OF_FORM,
    { motion: motion.kind === 'skip' ? motion : { ...motion, lines: motion.lines - 1 }, text },
  ];
}
