// IBM machine carriage control. The first byte of a record is a channel command, and the paper moves after the text.
import type { Batches, BatchSource } from '../batches.js';
import { decodeEbcdic, encodeEbcdic, isCodePage, type CodePage } from '../code-page.js';
import type { Encoding } from '../encoding.js';
import { mapNumbered, MediaError } from '../error.js';
import { withoutTrailingBlanks } from '../lines.js';
import { advance, CHANNELS, SINGLE_SPACE, type Motion, type PrintLine } from '../print-line.js';

const WRITE = 0x01;
const MOVE_ONLY = 0x02;
const SKIP = 0x80;
const LONGEST_ADVANCE = 3;
const RECORDS_A_BATCH = 1024;

function commandOf(motion: Motion): number {
  return WRITE | (motion.kind === 'advance' ? motion.lines << 3 : SKIP | (motion.channel << 3));
}

const MOTIONS = new Map(
  [...[0, 1, 2, 3].map(advance), ...CHANNELS.map((channel): Motion => ({ kind: 'skip', channel }))].map(
    (motion) => [commandOf(motion), motion] as const,
  ),
);

/** A command is never translated, so this undoes what decoding the record did to it. */
function commandIn(record: string, encoding: Encoding | undefined): number {
  return isCodePage(encoding) ? (encodeEbcdic(record.charAt(0), encoding)[0] ?? 0) : record.charCodeAt(0);
}

/** Most skip commands are also letters, and 09 is a tab, so one command at least must be something else. */
export function looksLikeMachine(records: readonly string[], encoding: Encoding | undefined): boolean {
  if (!records.every((record) => MOTIONS.has(commandIn(record, encoding) & ~MOVE_ONLY))) return false;
  const commands = new Set(records.map((record) => commandIn(record, encoding)));
  const telling = [
    0x01,
    0x11,
    0x13,
    0x19,
    0x8b,
    ...(isCodePage(encoding) ? [0x09] : commands.has(0x09) ? [0x89] : []),
  ];
  return telling.some((one) => commands.has(one));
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

export async function* readMachine(
  records: Batches<string>,
  encoding: Encoding | undefined,
): Batches<PrintLine> {
  const commands = mapNumbered('record', records, (record) => {
    const command = commandIn(record, encoding);
    const motion = MOTIONS.get(command & ~MOVE_ONLY);
    if (motion)
      return { motion, text: command & MOVE_ONLY ? undefined : withoutTrailingBlanks(record.slice(1)) };
    throw new MediaError('byte 1: this is no machine code for a printer; check --from and --record-length');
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
    const step = motion.kind === 'advance' ? advance(Math.min(left, LONGEST_ADVANCE)) : motion;
    yield [commandOf(step) | (unprinted === undefined ? MOVE_ONLY : 0), unprinted ?? ''];
    left -= LONGEST_ADVANCE;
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
