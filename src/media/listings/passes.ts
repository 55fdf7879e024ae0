import { MAX_LINE_LENGTH } from '../lines.js';

const TAB_WIDTH = 8;
const MAX_PASSES = 32;

/** Whether there is a tab, a backspace, or the NUL or DEL that pad the output for a slow terminal. */
export function movesHead(text: string): boolean {
  // Four searches for one character are many times faster than one for any of four.
  return text.includes('\t') || text.includes('\b') || text.includes('\0') || text.includes('\x7f');
}

/**
 * What a typewriter makes of one line, as passes of a print head that only moves to the right. Undefined if tabs take
 * the line past the longest allowed. A strike that would need a 33rd pass is dropped: the spot is black by then.
 */
export function passesOf(typed: string): string[] | undefined {
  const passes = [{ pieces: new Array<string>(), columns: 0 }];
  let column = 0;
  for (const character of typed) {
    if (character === '\t') column += TAB_WIDTH - (column % TAB_WIDTH);
    else if (character === '\b') column = Math.max(0, column - 1);
    else if (character === ' ') column++;
    else if (character !== '\0' && character !== '\x7f') {
      if (column >= MAX_LINE_LENGTH) return undefined;
      let pass = passes.find(({ columns }) => columns <= column);
      if (!pass && passes.length < MAX_PASSES) passes.push((pass = { pieces: [], columns: 0 }));
      if (pass) {
        pass.pieces.push(' '.repeat(column - pass.columns) + character);
        pass.columns = column + 1;
      }
      column++;
    }
  }
  return passes.map(({ pieces }) => pieces.join(''));
}
