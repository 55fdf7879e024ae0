import { cure, option } from '../../base/problem.js';
import type { Batches, BatchSource } from '../batches.js';
import { NOT_PLAIN_ASCII } from '../glyphs.js';
import { settleWith, type Guesses } from '../guesses.js';
import { BLANK, lineTooLong, MAX_LINE_LENGTH, withoutTrailingBlanks } from '../lines.js';
import { advance, CHANNELS, OVERPRINT, SINGLE_SPACE, type Motion, type PrintLine } from '../print-line.js';
import { printable } from '../printable.js';
import { asOneLine, hasControls, withoutControls } from './controls.js';
import { bySpoolFile } from './jes-download.js';
import { movesHead, passesOf } from './passes.js';
import { repeated } from './writing.js';

const ADVANCES = '+ 0-';
const SKIPS = '123456789ABC';
const MAX_LINES_PER_CONTROL = 3;
const [PLUS, MINUS, POINT, ZERO, ONE, NINE] = [0x2b, 0x2d, 0x2e, 0x30, 0x31, 0x39];

/** A control that ASA does not define spaces one line, as POSIX suggests; so does an empty record. */
const MOTIONS = Array.from({ length: 0x80 }, (_, code): Motion => {
  const control = String.fromCharCode(code);
  const channel = CHANNELS[SKIPS.indexOf(control)];
  if (channel) return { kind: 'skip', channel };
  return ADVANCES.includes(control) ? advance(ADVANCES.indexOf(control)) : SINGLE_SPACE;
});

function motionOf(control: number): Motion {
  return MOTIONS[control] ?? SINGLE_SPACE;
}

/** A negative number or a fraction that a program wrote with no blank before it. */
const NUMBER = /^(?:[01+]|-\d*)\.\d/;
/** A digit that is not joined to a word is more likely data than a channel. */
const USUAL_CONTROL = /^(?:[ 01+-]|[2-9][A-Z]{3})/;

/**
 * How far column 1 is trusted. `named`: it is always a control. `channels`: it is if ASA defines it. `detected`: only the
 * usual five are, since a line that starts with `C` has more often lost its blank than asked for channel 12.
 */
export type Trust = 'named' | 'channels' | 'detected';

/** Whether a line that starts with these two characters is ASA however little is trusted. */
function isPlainStart(control: number, next: number): boolean {
  if (control === BLANK) return true;
  if (control === MINUS) return next !== POINT && !(next >= ZERO && next <= NINE);
  return (control === ZERO || control === ONE || control === PLUS) && next !== POINT;
}

function isControl(line: string, trust: Trust): boolean {
  if (trust !== 'detected') return (ADVANCES + SKIPS).includes(line.charAt(0));
  return USUAL_CONTROL.test(line) && !NUMBER.test(line);
}

/** Whether column 1 of a line is printed with the rest. The first that is no control is reported. */
function keepsColumnOne(line: string, number: number, trust: Trust, guesses: Guesses): boolean {
  if (!line || isControl(line, trust)) return false;
  const what = `line ${number}: "${printable(line.charAt(0))}" in column 1`;
  if (trust === 'named') {
    const keepIt = cure`to keep column 1, use ${option('from', 'text')}`;
    guesses.tell('column', `${what} is no ASA control, and was dropped`, keepIt);
    return false;
  }
  const settleIt = settleWith('from', 'asa', /^[QRST] *$/.test(line) ? 'cdc' : 'text');
  guesses.tell('column', `${what} was kept as text, in a listing that is ASA`, settleIt);
  return true;
}

/** Removes padding before a line's control, and turns a form feed or a no-break space into the control that it means. */
function tidied(raw: string, number: number, trust: Trust, guesses: Guesses): string {
  // One NUL may stand where the control should be. More are the padding of a tape or a slow terminal.
  const line = raw.replace(/^\0{2,}/, '').replace(trust === 'named' ? /^\f/ : /^\f[ 1]?/, '1');
  // A listing that was copied from a web page has no-break spaces for blanks.
  return withoutControls(line, `line ${number}`, guesses).replace(/^\xa0/, ' ');
}

function unusualLine(raw: string, number: number, trust: Trust, guesses: Guesses): PrintLine {
  const line = NOT_PLAIN_ASCII.test(raw) ? withoutTrailingBlanks(tidied(raw, number, trust, guesses)) : raw;
  if (!raw.startsWith('\f') && keepsColumnOne(line, number, trust, guesses))
    return { motion: SINGLE_SPACE, text: line };
  return { motion: motionOf(line.charCodeAt(0)), text: line.slice(1) };
}

/** The lines of a block, one for each. This loop is most of the time that a listing takes to read. */
function linesOfBlock(block: string, trust: Trust, guesses: Guesses): PrintLine[] {
  const lines: PrintLine[] = [];
  const clean = !hasControls(block);
  for (let start = 0; start < block.length;) {
    const next = block.indexOf('\n', start) + 1;
    let end = next - 1;
    if (end - start > MAX_LINE_LENGTH) throw lineTooLong(guesses.linesRead + lines.length + 1);
    while (end > start && block.charCodeAt(end - 1) === BLANK) end--;
    const control = block.charCodeAt(start);
    if (clean && (end === start || isPlainStart(control, block.charCodeAt(start + 1)))) {
      lines.push({ motion: motionOf(control), text: block.slice(start + 1, end) });
    } else
      lines.push(unusualLine(block.slice(start, end), guesses.linesRead + lines.length + 1, trust, guesses));
    start = next;
  }
  return lines;
}

/** Lines with their tabs and backspaces obeyed. `before` is how many came before them, for an error. */
export function typedOut(lines: readonly PrintLine[], before: number): PrintLine[] {
  return lines.flatMap((line, index) => {
    const passes = movesHead(line.text) ? passesOf(line.text) : [line.text];
    if (!passes) throw lineTooLong(before + index + 1);
    return passes.map((text, pass) => ({ motion: pass === 0 ? line.motion : OVERPRINT, text }));
  });
}

/** Each block is whole lines, and every line ends in LF. */
export async function* readAsa(
  blocks: AsyncIterable<string>,
  trust: Trust,
  guesses: Guesses,
): Batches<PrintLine> {
  for await (const block of trust === 'named' ? blocks : bySpoolFile(blocks, guesses)) {
    const lines = linesOfBlock(block, trust, guesses);
    const before = guesses.linesRead;
    guesses.linesRead += lines.length;
    yield movesHead(block) ? typedOut(lines, before) : lines;
  }
}

/** For records, in which a line feed is data. */
export async function* asBlocks(records: BatchSource<string>): AsyncIterable<string> {
  for await (const batch of records) yield batch.map((record) => `${asOneLine(record)}\n`).join('');
}

export async function* writeAsa(lines: BatchSource<PrintLine>): AsyncIterable<Uint8Array> {
  for await (const batch of lines) {
    let out = '';
    for (const { motion, text } of batch) {
      if (motion.kind === 'skip') out += SKIPS.charAt(motion.channel - 1);
      else if (motion.lines <= MAX_LINES_PER_CONTROL) out += ADVANCES.charAt(motion.lines);
      else out = `${yield* repeated(out, ' \n', motion.lines - MAX_LINES_PER_CONTROL)}-`;
      out += `${printable(text)}\n`;
    }
    yield Buffer.from(out);
  }
}
