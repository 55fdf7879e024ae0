import type { Batches } from './batches.js';
import { MediaError } from './error.js';

/** The most characters in one line of any text. */
export const LONGEST_LINE = 1_000_000;

export function lineTooLong(line: number): MediaError {
  return new MediaError(
    `line ${line} is over ${LONGEST_LINE} characters long; if the file is not text, name its format with --from`,
  );
}

const BLANK = 0x20;

/** Unlike `trimEnd`, this leaves no-break spaces and control characters alone. */
export function withoutTrailingBlanks(text: string): string {
  let end = text.length;
  while (end > 0 && text.charCodeAt(end - 1) === BLANK) end--;
  return end === text.length ? text : text.slice(0, end);
}

// A CR LF file that was converted to CR LF again has two CRs.
const LINE_END = /\r{0,2}\n|\r/;

/** Lines ended by LF, CR LF or CR. The last needs no end. */
export async function* splitLines(texts: AsyncIterable<string>): Batches<string> {
  let count = 0;
  let open = '';
  let returns = '';
  for await (const fresh of texts) {
    const text = returns + fresh;
    returns = text.endsWith('\r\r') ? '\r\r' : text.endsWith('\r') ? '\r' : '';
    const lines = text.slice(0, text.length - returns.length).split(text.includes('\r') ? LINE_END : '\n');
    lines[0] = open + (lines[0] ?? '');
    if (lines[0].length > LONGEST_LINE) throw lineTooLong(count + 1);
    open = lines.pop() ?? '';
    count += lines.length;
    if (lines.length > 0) yield lines;
  }
  if (returns === '\r\r') yield [open, ''];
  else if (open || returns) yield [open];
}
