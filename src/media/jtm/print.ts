// ISO 8832's simple print document, JTM-2: for each line, a SET of one display control and one GraphicString.
import type { Batches, BatchSource } from '../batches.js';
import { Carriage, type Form } from '../carriage.js';
import { MediaError } from '../error.js';
import { repeated } from '../listings/writing.js';
import { advance, NEW_PAGE, following, type Motion, type PrintLine } from '../print-line.js';
import { headerOf, hexOf, TAG, type Schema } from './ber.js';
import { GraphicString, graphicString, isGraphicString } from './graphic-string.js';

/** The tags of the display controls. The first three count the lines to advance. */
const [NO_SPACE, SINGLE_SPACE, DOUBLE_SPACE, PAGE_THROW] = [0x80, 0x81, 0x82, 0x83];

export function printSchema(): Schema<PrintLine> {
  const records: PrintLine[] = [];
  const string = new GraphicString();
  let motion: Motion | undefined;
  let text: string | undefined;
  let inText = false;
  const member = (tag: number): void => {
    inText = isGraphicString(tag);
    if (!inText && (tag < NO_SPACE || tag > PAGE_THROW)) {
      throw new MediaError(`tag ${hexOf(tag)} is neither a display control nor text`);
    }
    if ((inText ? text : motion) !== undefined)
      throw new MediaError('a line has two display controls or two texts');
    if (!inText) motion = tag === PAGE_THROW ? NEW_PAGE : advance(tag - NO_SPACE);
  };
  return {
    records,
    open(tag, depth) {
      if (depth > 1) string.segment(tag);
      else if (depth === 1) member(tag);
      else if (tag !== TAG.set) throw new MediaError(`tag ${hexOf(tag)} is not a line of a print document`);
    },
    contents(bytes) {
      if (!inText) throw new MediaError('a display control has contents');
      string.add(bytes);
    },
    close(depth) {
      if (depth === 1 && inText) text = string.take();
      if (depth > 0) return;
      if (!motion || text === undefined) throw new MediaError('a line lacks its display control or its text');
      records.push({ motion, text });
      motion = text = undefined;
    },
  };
}

function encodedLine(control: number, text: string): string {
  const members = headerOf(control, 0) + graphicString(text);
  return headerOf(TAG.set, members.length) + members;
}

/** JTM has neither channels nor a triple space, so empty lines make up the distance. */
export async function* writeJtmPrint(lines: BatchSource<PrintLine>, form: Form): AsyncIterable<Uint8Array> {
  const carriage = new Carriage(form);
  for await (const batch of lines) {
    let out = '';
    for (const { motion, text } of batch) {
      const { eject, feeds } = carriage.withoutTape(motion);
      if (eject) out += encodedLine(PAGE_THROW, feeds === 0 ? text : '');
      if (feeds > 2) out = yield* repeated(out, encodedLine(SINGLE_SPACE, ''), feeds - 2, 'latin1');
      if (feeds > 0 || !eject) out += encodedLine(Math.min(NO_SPACE + feeds, DOUBLE_SPACE), text);
    }
    yield Buffer.from(out, 'latin1');
  }
}

/** ISO 8832's concatenation of print documents: each one after the first starts a new page. */
export async function* concatenated(documents: Iterable<BatchSource<PrintLine>>): Batches<PrintLine> {
  let anyBefore = false;
  for (const document of documents) {
    let opening = anyBefore;
    for await (const batch of document) {
      const [first] = batch;
      if (!first) continue;
      yield opening ? [...following(NEW_PAGE, first), ...batch.slice(1)] : batch;
      opening = false;
      anyBefore = true;
    }
  }
}
