import type { Printer } from '../../devices/device.js';
import { UnfitDocument } from '../../devices/fault.js';
import type { Batches } from '../media/batches.js';
import { textOf } from '../media/code.js';
import { layOut, type LayoutOptions } from '../media/layout.js';
import type { Page } from '../media/paper.js';
import { SINGLE_SPACE, type PrintLine } from '../media/print-line.js';
import { separatorPage } from '../media/separator.js';
import { underlinedWithDashes } from '../media/underlines.js';
import type { Documents } from '../spool/documents.js';
import { isOf, type Job, type Output } from '../spool/model.js';

const INCOMPLETE: PrintLine = {
  motion: { kind: 'advance', lines: 2 },
  text: '*** INCOMPLETE: THE REST OF THIS LISTING NEVER ARRIVED ***',
};

/** An output as print lines. A deck is listed, one card a line. */
export async function* linesOf(documents: Pick<Documents, 'read'>, output: Output): Batches<PrintLine> {
  const { document, incomplete } = output;
  expectPrintable(output);
  if (isOf('print', document)) yield* documents.read(document);
  if (isOf('cards', document)) {
    for await (const cards of documents.read(document)) {
      yield cards.map((card) => ({ motion: SINGLE_SPACE, text: textOf(card) }));
    }
  }
  if (incomplete) yield [INCOMPLETE];
}

export function expectPrintable({ document }: Output): void {
  if (document.medium === 'bytes') throw new UnfitDocument('it is data, not text', 'save it to a file');
}

/** Every sheet that an output takes on a printer. Page checkpoints count these, the separator included. */
export async function* pagesOf(
  documents: Pick<Documents, 'read'>,
  job: Job,
  output: Output,
  { paper, separators, dashesForUnderline }: Pick<Printer, 'paper' | 'separators' | 'dashesForUnderline'>,
  onFold?: LayoutOptions['onFold'],
): Batches<Page> {
  const lines = linesOf(documents, output);
  // A souvenir's banner is its own separator.
  if (separators && job.details.separator !== false)
    yield [separatorPage({ ...job, time: new Date(job.createdAt) }, paper)];
  yield* layOut(dashesForUnderline ? underlinedWithDashes(lines) : lines, paper, { ...output.setup, onFold });
}
