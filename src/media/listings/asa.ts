import type { Batches, BatchSource } from '../batches.js';
import { lineTooLong, withoutTrailingBlanks } from '../lines.js';
import { CHANNELS, NEW_PAGE, OVERPRINT, SINGLE_SPACE, type Motion, type PrintLine } from '../print-line.js';
import { MOVES_HEAD, passesOf } from './passes.js';
import { repeated, safeText } from './writing.js';

const ADVANCES = '+ 0-';
const SKIPS = '123456789ABC';
const LONGEST_ADVANCE = 3;

const MOTIONS = new Map<string, Motion>([
  ...Array.from(ADVANCES, (control, lines) => [control, { kind: 'advance', lines }] as const),
  ...CHANNELS.map((channel) => [SKIPS.charAt(channel - 1), { kind: 'skip', channel }] as const),
  ['\f', NEW_PAGE],
]);

/** A control that ASA does not define spaces one line, as POSIX suggests; so does an empty record. */
export async function* readAsa(records: Batches<string>): Batches<PrintLine> {
  let count = 0;
  for await (const batch of records) {
    const lines: PrintLine[] = [];
    for (const record of batch) {
      count++;
      const motion = MOTIONS.get(record.charAt(0)) ?? SINGLE_SPACE;
      const text = withoutTrailingBlanks(record.slice(1));
      if (!MOVES_HEAD.test(text)) {
        lines.push({ motion, text });
        continue;
      }
      const passes = passesOf(text);
      if (!passes) throw lineTooLong(count);
      passes.forEach((pass, index) => lines.push({ motion: index === 0 ? motion : OVERPRINT, text: pass }));
    }
    yield lines;
  }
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
