import { printable } from '../media/printable.js';

const ERASE_LINE = '\r\x1b[K';

/** Writes lines of output, in which users' text can do nothing to the terminal. */
export function show(...lines: readonly string[]): void {
  showAll(lines);
}

export function showAll(lines: readonly string[]): void {
  if (lines.length > 0) process.stdout.write(`${lines.map(printable).join('\n')}\n`);
}

let progressShown = false;

/** Rewrites one line of progress, where there is a terminal to see it. An empty text removes it. */
export function showProgress(text: string): void {
  if (!text && !progressShown) return;
  progressShown = text !== '';
  const { stderr } = process;
  if (stderr.isTTY) stderr.write(ERASE_LINE + printable(text).slice(0, (stderr.columns || 80) - 1));
}

/** Writes a line on standard error, in the place of any progress. */
export function tell(line: string): void {
  showProgress('');
  process.stderr.write(`${printable(line)}\n`);
}
