// `chadbox read --to raw`: a paper tape into a file, with every row as it is.
import { UsageError } from '../base/problem.js';
import { differencesOf, rowsText } from '../media/tape/rows.js';
import type { Progress } from '../operator/api/types.js';
import type { Client } from '../operator/api/client.js';
import { show, showProgress, tell } from './show.js';
import { checkWritable, secondFileOf } from './write-deck-file.js';
import { writeOutput } from './output-file.js';
import type { ReadFlags } from './follow-reader.js';

const DECK_FLAGS = ['code', 'codepage', 'label', 'columns', 'handfuls', 'resume', 'discard'];

export async function readTapeInto(file: string, flags: ReadFlags, client: Client): Promise<void> {
  const ofCards = DECK_FLAGS.find((flag) => flag in flags);
  if (ofCards) throw new UsageError(`--${ofCards} is for a deck; leave it out with --to raw`);
  checkWritable(file, 'raw', flags.force ?? false);
  let before: Progress<'read-tape'> | undefined;
  const onItem = (now: Progress<'read-tape'>): void => {
    if (now.pass !== before?.pass)
      tell(`${now.device}: load the tape${now.pass === 1 ? '' : ' again to verify it'}`);
    if (now.trouble !== null && before && now.trouble !== before.trouble)
      tell(`${now.device}: ${now.trouble}`);
    showProgress(`${now.pass === 1 ? 'reading' : 'verifying'}: ${rowsText(now.rows)}`);
    before = now;
  };
  const { readings } = await client
    .call({ call: 'read-tape', device: flags.device, passes: flags.verify ? 2 : 1 }, { onItem })
    .finally(() => showProgress(''));
  const [first = Buffer.alloc(0), second] = readings.map(({ base64 }) => Buffer.from(base64, 'base64'));
  const say = file === '-' ? tell : show;
  await writeOutput(file, [first], { sync: true });
  const differences = second ? differencesOf(first, second) : [];
  const doubts = readings.flatMap(({ doubt }) => doubt ?? []);
  for (const line of differences) say(line);
  const verified = second && differences.length === 0 ? ', verified' : '';
  say(`${rowsText(first.length)} written to ${file === '-' ? 'standard output' : file}${verified}`);
  if (second && differences.length > 0) {
    const secondFile = secondFileOf(file);
    if (secondFile !== undefined) await writeOutput(secondFile, [second], { sync: true });
    if (secondFile !== undefined) say(`the second reading is in ${secondFile}`);
    doubts.push('the readings differ');
  }
  if (doubts.length > 0) throw new Error(`${doubts.join('; ')}; look at the tape, and read it again`);
}
