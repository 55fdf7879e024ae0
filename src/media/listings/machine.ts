// IBM machine carriage control. The first byte of a record is a channel command, and the paper moves after the text.
import { cure, option } from '../../base/problem.js';
import type { Batches, BatchSource } from '../batches.js';
import { decodeEbcdic, ebcdicByteOf, isCodePage, type CodePage } from '../code-page.js';
import type { Encoding } from '../encoding.js';
import { mapNumbered, MediaError } from '../error.js';
import { settleWith, type Guesses } from '../guesses.js';
import { withoutTrailingBlanks } from '../lines.js';
import { advance, CHANNELS, SINGLE_SPACE, type Motion, type PrintLine } from '../print-line.js';
import { asOneLine, withoutControls } from './controls.js';

const WRITE = 0x01;
const MOVE_ONLY = 0x02;
const SKIP = 0x80;
const MAX_LINES_PER_COMMAND = 3;
const RECORDS_A_BATCH = 1024;
/** With only a few known commands, none may be unknown. With more, one may be, or else up to this share. */
const [FEW_RECORDS, MAX_UNKNOWN_SHARE] = [3, 0.05];

function commandOf(motion: Motion): number {
  return WRITE | (motion.kind === 'advance' ? motion.lines << 3 : SKIP | (motion.channel << 3));
}

const MOTIONS = new Map(
  [...[0, 1, 2, 3].map(advance), ...CHANNELS.map((channel): Motion => ({ kind: 'skip', channel }))].map(
    (motion) => [commandOf(motion), motion] as const,
  ),
);

/** How the records of a listing were decoded, and so how to get their commands back. */
export interface Commands {
  readonly encoding?: Encoding | undefined;
  /** A transfer as text has put the commands through the code page, as if they were characters. */
  readonly translated?: boolean | undefined;
}

function commandIn(record: string, { encoding, translated }: Commands): number {
  if (isCodePage(encoding)) return ebcdicByteOf(record.charAt(0), encoding);
  return translated ? ebcdicByteOf(record.charAt(0)) : record.charCodeAt(0);
}

/** Such as 63, which loads the forms buffer. Its data is for the printer, and is not text. */
function setsUpPrinter(command: number): boolean {
  return (command & (WRITE | MOVE_ONLY)) === (WRITE | MOVE_ONLY);
}

/** Most skip commands are also letters, and 09 is a tab, so one command at least must be something else. */
export function looksLikeMachine(records: readonly string[], storage: Commands): boolean {
  const all = records.filter(Boolean).map((record) => commandIn(record, storage));
  const known = all.filter((command) => MOTIONS.has(command & ~MOVE_ONLY));
  const others = all.length - known.length;
  if (others > (known.length < FEW_RECORDS ? 0 : Math.max(1, all.length * MAX_UNKNOWN_SHARE))) return false;
  // A few lines of any binary file may start with commands, but what follows them is not text.
  const printed = records
    .filter((record) => MOTIONS.has(commandIn(record, storage)))
    .map((record) => record.slice(1))
    .join('');
  if (printed.replace(/[^\x01-\x08\x0e-\x1f]+/g, '').length > printed.length * MAX_UNKNOWN_SHARE + 1)
    return false;
  const has = (command: number): boolean => known.includes(command);
  // DEC's DC1 and DC3 are 11 and 13 too. Taken for a move, the second would lose the text that follows it.
  const losesText = (record: string): boolean => commandIn(record, storage) === 0x13 && /\w/.test(record);
  if (!isCodePage(storage.encoding) && records.some(losesText)) return false;
  if ([0x01, 0x11, 0x13, 0x19].some(has)) return true;
  if (storage.translated) return has(0x09);
  return has(0x8b) || (has(0x09) && (isCodePage(storage.encoding) || has(0x89)));
}

/** Folds a move into the one that is due before the next text. Where they do not add up, a blank line takes the first. */
function moveAgain(due: Motion, move: Motion, lines: PrintLine[]): Motion {
  if (move.kind === 'advance' && move.lines === 0) return due;
  if (due.kind === 'skip') {
    if (move.kind === 'advance' || move.channel !== due.channel) lines.push({ motion: due, text: '' });
  } else if (move.kind === 'advance') return advance(due.lines + move.lines);
  // A printer that has spaced onto the very hole it is told to skip to stays there, so stop a line short.
  else if (due.lines > 1) lines.push({ motion: advance(due.lines - 1), text: '' });
  return move;
}

/** Unless the format was `named`, an unknown command is a guess and not an error. */
export async function* readMachine(
  records: Batches<string>,
  storage: Commands,
  named: boolean,
  guesses: Guesses,
): Batches<PrintLine> {
  let count = 0;
  const commands = mapNumbered('record', records, (record) => {
    const place = `record ${++count}`;
    const command = commandIn(record, storage);
    const motion = record ? MOTIONS.get(command & ~MOVE_ONLY) : SINGLE_SPACE;
    const text = (): string =>
      withoutTrailingBlanks(withoutControls(asOneLine(record.slice(1)), place, guesses));
    if (motion) return { motion, text: command & MOVE_ONLY ? undefined : text() };
    const code = `X'${command.toString(16).toUpperCase().padStart(2, '0')}'`;
    if (setsUpPrinter(command)) {
      if (!named)
        guesses.tell(
          'set-up',
          `${place}: ${code} sets up a printer, and was passed over`,
          settleWith('from', 'machine'),
        );
      return { motion: advance(0), text: undefined };
    }
    if (named)
      throw new MediaError(
        `byte 1: ${code} is no machine code for a printer`,
        cure`check ${option('from')} and ${option('record-length')}`,
      );
    guesses.tell(
      'command',
      `${place}: ${code} is no machine code, so its line was single-spaced`,
      cure`to refuse it, use ${option('from', 'machine')}`,
    );
    return { motion: SINGLE_SPACE, text: text() };
  });
  let due = SINGLE_SPACE;
  for await (const batch of commands) {
    const lines: PrintLine[] = [];
    for (const { motion, text } of batch) {
      if (text !== undefined) lines.push({ motion: due, text });
      due = text === undefined ? moveAgain(due, motion, lines) : motion;
    }
    yield lines;
  }
}

/** The commands that print a text, if there is one, and then move the paper any distance. */
function* commandsFor(
  text: string | undefined,
  motion: Motion,
): Iterable<readonly [command: number, text: string]> {
  let left = motion.kind === 'advance' ? motion.lines : 1;
  let unprinted = text;
  while (left > 0 || unprinted !== undefined) {
    const step = motion.kind === 'advance' ? advance(Math.min(left, MAX_LINES_PER_COMMAND)) : motion;
    yield [commandOf(step) | (unprinted === undefined ? MOVE_ONLY : 0), unprinted ?? ''];
    left -= MAX_LINES_PER_COMMAND;
    unprinted = undefined;
  }
}

/** Records that have their commands right once they are encoded in this code page. */
export async function* machineRecords(lines: BatchSource<PrintLine>, codePage?: CodePage): Batches<string> {
  const record = (command: number, text: string): string =>
    decodeEbcdic(Uint8Array.of(command), codePage) + text;
  const records: string[] = [];
  let held: string | undefined;
  for await (const batch of lines) {
    for (const { motion, text } of batch) {
      // To machine code the paper starts on line 1, not above it.
      const move =
        held === undefined && motion.kind === 'advance' ? advance(Math.max(0, motion.lines - 1)) : motion;
      for (const [command, printed] of commandsFor(held, move)) {
        if (records.push(record(command, printed)) === RECORDS_A_BATCH) yield records.splice(0);
      }
      held = text;
    }
    yield records.splice(0);
  }
  if (held !== undefined) yield [record(commandOf(SINGLE_SPACE), held)];
}
