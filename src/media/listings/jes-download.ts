// FTP gives a JES job as all its spool files in one, and only some of them have carriage control.
import { spoolFileIsAsa } from '../detect/asa-or-text.js';
import { settleWith, type Guesses } from '../guesses.js';

export const SPOOL_FILE_END = '!! END OF JES SPOOL FILE !!';
const END_LINE = new RegExp(`^ ?${SPOOL_FILE_END} *\n`, 'm');
/** How much of a spool file is judged. */
const JUDGED_CHARACTERS = 16_384;

/** Blocks of whole lines, with a blank put before each line of a spool file that has no carriage control. */
export async function* bySpoolFile(blocks: AsyncIterable<string>, guesses: Guesses): AsyncIterable<string> {
  let waiting = '';
  /** Undefined until enough of the spool file has arrived. */
  let isAsa: boolean | undefined = true;

  function judge(text: string): boolean {
    if (spoolFileIsAsa(text.slice(0, JUDGED_CHARACTERS).split('\n'))) return true;
    guesses.tell(
      'spool-file',
      `line ${guesses.linesRead + 1}: this spool file has no carriage control, so its column 1 was kept`,
      settleWith('from', 'asa', 'text'),
    );
    return false;
  }

  function* take(last: boolean): Iterable<string> {
    while (waiting) {
      const end = waiting.includes(SPOOL_FILE_END) ? END_LINE.exec(waiting) : null;
      if (isAsa === undefined && !end && !last && waiting.length < JUDGED_CHARACTERS) return;
      const text = waiting.slice(0, end?.index);
      waiting = waiting.slice(text.length + (end?.[0].length ?? 0));
      isAsa ??= judge(text);
      const lines = isAsa
        ? text
        : text.replace(/[^\n]*\n/g, (line) => (line.startsWith('\f') ? line : ` ${line}`));
      if (end) isAsa = undefined;
      yield end ? `${lines} ${SPOOL_FILE_END}\n` : lines;
    }
  }

  for await (const block of blocks) {
    waiting += block;
    yield* take(false);
  }
  yield* take(true);
}
