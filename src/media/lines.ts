import { cure, option } from '../base/problem.js';
import type { Batches } from './batches.js';
import { MediaError } from './error.js';
import { BARE_CR, Guesses, settleWith } from './guesses.js';

/** The most characters in one line of any text. */
export const MAX_LINE_LENGTH = 1_000_000;

export function lineTooLong(line: number): MediaError {
  return new MediaError(
    `line ${line} is over ${MAX_LINE_LENGTH} characters long`,
    cure`if the file is not text, name its format with ${option('from')}`,
  );
}

export const BLANK = 0x20;

/** Unlike `trimEnd`, this leaves no-break spaces and control characters alone. */
export function withoutTrailingBlanks(text: string): string {
  let end = text.length;
  while (end > 0 && text.charCodeAt(end - 1) === BLANK) end--;
  return end === text.length ? text : text.slice(0, end);
}

/** Text with each CR alone made a line end. That is a guess where other lines end in LF. */
function withoutReturns(text: string, afterLineFeed: boolean, guesses: Guesses, overprint: string): string {
  const { bareCr } = guesses.options;
  if (!bareCr && (afterLineFeed || text.includes('\n')) && guesses.wouldTell('newline')) {
    const line = guesses.linesRead + text.slice(0, text.indexOf('\r')).split('\n').length;
    const values = overprint ? BARE_CR : ['newline'];
    guesses.tell(
      'newline',
      `line ${line}: CR alone was taken as a line end`,
      settleWith('bare-cr', ...values),
    );
  }
  return text.replaceAll('\r', bareCr === 'overprint' ? `\n${overprint}` : '\n');
}

/**
 * Text cut at line ends, which were LF, CR LF or CR and are now all LF. The last line needs none, and gets one. So does
 * a line over `MAX_LINE_LENGTH`, for the caller, who counts the lines, to refuse. `overprint` is what opens a line that
 * strikes the last one again, in a format that has such a thing.
 */
export async function* wholeLines(
  texts: AsyncIterable<string>,
  guesses = new Guesses(),
  overprint = '',
): AsyncIterable<string> {
  let afterLineFeed = false;
  let open = '';
  let returns = '';
  for await (const fresh of texts) {
    let text = returns + fresh;
    returns = text.endsWith('\r\r') ? '\r\r' : text.endsWith('\r') ? '\r' : '';
    if (text.includes('\r')) text = text.slice(0, text.length - returns.length).replaceAll('\r\n', '\n');
    // A CR LF file that was converted to CR LF again has two CRs.
    if (text.includes('\r')) text = text.replaceAll('\r\n', '\n');
    if (text.includes('\r')) text = withoutReturns(text, afterLineFeed, guesses, overprint);
    afterLineFeed ||= fresh.includes('\n');
    const end = text.lastIndexOf('\n') + 1;
    if (end > 0) yield open + text.slice(0, end);
    open = end > 0 ? text.slice(end) : open + text;
    if (open.length > MAX_LINE_LENGTH) break;
  }
  if (open || returns) yield open + '\n'.repeat(returns.length || 1);
}

/** Leader, rub-outs, and the controls that start and stop a tape, with the blank that fills a word after them. */
const PADDING = /[\0\x11-\x14\x7f]+ ?/g;
const LINE_EDGE = /^[\r\n]?$/;

/** Text without the padding that a tape or a slow terminal needs at the ends of its lines. */
export async function* withoutPadding(texts: AsyncIterable<string>): AsyncIterable<string> {
  let before = '';
  let held = '';
  for await (const fresh of texts) {
    const text = held + fresh;
    held = '';
    const kept = text.replace(PADDING, (run: string, at: number) => {
      if (LINE_EDGE.test(text[at - 1] ?? before)) return run.endsWith(' ') ? ' ' : '';
      const next = text.charAt(at + run.length);
      if (next === '') held = run.slice(-2);
      return LINE_EDGE.test(next) ? '' : run;
    });
    before = kept.at(-1) ?? before;
    yield kept;
  }
}

/** Batches are kept small, because one byte of input can be a line, and each line can become a card of 160 bytes. */
const LINES_A_BATCH = 2048;

export async function* splitLines(texts: AsyncIterable<string>, guesses = new Guesses()): Batches<string> {
  for await (const block of wholeLines(texts, guesses)) {
    const lines = block.split('\n').slice(0, -1);
    const long = lines.findIndex((line) => line.length > MAX_LINE_LENGTH);
    if (long >= 0) throw lineTooLong(guesses.linesRead + long + 1);
    guesses.linesRead += lines.length;
    for (let at = 0; at < lines.length; at += LINES_A_BATCH) yield lines.slice(at, at + LINES_A_BATCH);
  }
}
