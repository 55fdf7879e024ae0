import type { Batches, BatchSource } from '../batches.js';
import { BLANK, lineTooLong, LONGEST_LINE } from '../lines.js';
import { advance, CHANNELS, OVERPRINT, SINGLE_SPACE, type Motion, type PrintLine } from '../print-line.js';
import { movesHead, passesOf } from './passes.js';
import { repeated, safeText } from './writing.js';

const ADVANCES = '+ 0-';
const SKIPS = '123456789ABC';
const LONGEST_ADVANCE = 3;
const FORM_FEED = 0x0c;

/** A control that ASA does not define spaces one line, as POSIX suggests; so does an empty record. */
const MOTIONS = Array.from({ length: 0x80 }, (_, code): Motion => {
  const control = code === FORM_FEED ? '1' : String.fromCharCode(code);
  const channel = CHANNELS[SKIPS.indexOf(control)];
  if (channel) return { kind: 'skip', channel };
  return ADVANCES.includes(control) ? advance(ADVANCES.indexOf(control)) : SINGLE_SPACE;
});

export function motionOf(control: number): Motion {
  return MOTIONS[control] ?? SINGLE_SPACE;
}

/** The lines of a block, one for each. This loop is most of the time that a listing takes to read. */
function linesOfBlock(block: string, before: number): PrintLine[] {
  const lines: PrintLine[] = [];
  for (let start = 0; start < block.length;) {
    const next = block.indexOf('\n', start) + 1;
    let end = next - 1;
    if (end - start > LONGEST_LINE) throw lineTooLong(before + lines.length + 1);
    while (end > start && block.charCodeAt(end - 1) === BLANK) end--;
    lines.push({ motion: motionOf(block.charCodeAt(start)), text: block.slice(start + 1, end) });
    start = next;
  }
  return lines;
}

function typedOut(lines: readonly PrintLine[], before: number): PrintLine[] {
  return lines.flatMap((line, index) => {
    const passes = movesHead(line.text) ? passesOf(line.text) : [line.text];
    if (!passes) throw lineTooLong(before + index + 1);
    return passes.map((text, pass) => ({ motion: pass === 0 ? line.motion : OVERPRINT, text }));
  });
}

/** Each block is whole lines, and every line ends in LF. */
export async function* readAsa(blocks: AsyncIterable<string>, linesBefore = 0): Batches<PrintLine> {
  let count = linesBefore;
  for await (const block of blocks) {
    const lines = linesOfBlock(block, count);
    yield movesHead(block) ? typedOut(lines, count) : lines;
    count += lines.length;
  }
}

/** For records, in which a line feed is data. */
export async function* asBlocks(records: BatchSource<string>): AsyncIterable<string> {
  for await (const batch of records)
    yield batch.map((record) => `${record.replaceAll('\n', '?')}\n`).join('');
}

export async function* writeAsa(lines: BatchSource<PrintLine>): AsyncIterable<Uint8Array> {
  for await (const batch of lines) {
    let out = '';
    for (const { motion, text } of batch) {
      if (motion.kind === 'skip') out += SKIPS.charAt(motion.channel - 1);
      else if (motion.lines <= LONGEST_ADVANCE) out += ADVANCES.charAt(motion.lines);
      else out = `${yield* repeated(out, ' \n', motion.lines - LONGEST_ADVANCE)}-`;
      out += `${safeText(text)}\n`;
    }
    yield Buffer.from(out);
  }
}
