// The format effectors of Control Data's printers. The channels are those that DtCyber's 3555 controller writes.
import { cure, option } from '../../base/problem.js';
import type { Batches } from '../batches.js';
import type { Guesses } from '../guesses.js';
import { withoutTrailingBlanks } from '../lines.js';
import {
  advance,
  CHANNELS,
  NEW_PAGE,
  OVERPRINT,
  SINGLE_SPACE,
  following,
  type Motion,
  type PrintLine,
} from '../print-line.js';
import { typedOut } from './asa.js';
import { withoutControls } from './controls.js';

/** Our standard tape has no hole on the last line. Channel 12 is the usual mark for the foot of a page. */
const LAST_LINE: Motion = { kind: 'skip', channel: 12 };

function skips(effectors: string): [string, Motion][] {
  return CHANNELS.map((channel) => [effectors.charAt(channel - 1), { kind: 'skip', channel }]);
}

const BEFORE = new Map<string, Motion>([
  ['', SINGLE_SPACE],
  [' ', SINGLE_SPACE],
  ['0', advance(2)],
  ['-', advance(3)],
  ['+', OVERPRINT],
  ['1', NEW_PAGE],
  ['2', LAST_LINE],
  ...skips('8765439XYZWU'),
]);
const AFTER = new Map<string, Motion>([
  ['A', NEW_PAGE],
  ['B', LAST_LINE],
  ['/', OVERPRINT],
  ...skips('HGFEDCIJKLMN'),
]);
/** Automatic eject off and on, and six and eight lines to the inch. The rest of such a line is not printed. */
const SETTING = /^[QRST]/;

const KEEP_IT = cure`to keep it, use ${option('from', 'text')}`;

/** Only a listing for a CDC printer opens with one of its settings. */
export function looksLikeCdc(allLines: readonly string[]): boolean {
  const lines = allLines.filter(Boolean);
  if (!lines.slice(0, 3).some((line) => SETTING.test(line))) return false;
  const isEffector = (line: string): boolean =>
    BEFORE.has(line.charAt(0)) || AFTER.has(line.charAt(0)) || /^[QRST] *$/.test(line);
  const spaced = lines.filter((line) => /^[ 0]/.test(line)).length;
  return lines.every(isEffector) && spaced > lines.length / 3 && lines.some((line) => /^[18]/.test(line));
}

export async function* readCdc(records: Batches<string>, guesses: Guesses): Batches<PrintLine> {
  let count = 0;
  let due: Motion | undefined;
  const linesOf = (record: string): PrintLine[] => {
    const place = `line ${++count}`;
    const clean = withoutTrailingBlanks(withoutControls(record.replace(/^\f/, '1'), place, guesses));
    const [effector, text] = [clean.charAt(0), clean.slice(1)];
    if (SETTING.test(effector)) {
      if (text) guesses.tell('setting', `${place}: the text after "${effector}" was not printed`, KEEP_IT);
      return [];
    }
    if (!BEFORE.has(effector) && !AFTER.has(effector))
      guesses.tell('column', `${place}: column 1 is no CDC format effector, and was dropped`, KEEP_IT);
    const line = { motion: BEFORE.get(effector) ?? SINGLE_SPACE, text };
    const lines = due ? following(due, line) : [line];
    due = AFTER.get(effector);
    return typedOut(lines, count - 1);
  };
  for await (const batch of records) yield batch.flatMap(linesOf);
}
