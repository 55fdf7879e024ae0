import { MAX_LINE_LENGTH } from '../lines.js';

const TAB_WIDTH = 8;
const MAX_PASSES = 32;
/** A string that is built a character at a time takes 50 bytes for each, until it is joined. */
const PIECES_A_JOIN = 1024;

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
  const passes: { joined: string; pieces: string[]; columns: number }[] = [
    { joined: '', pieces: [], columns: 0 },
  ];
  let column = 0;
  for (const character of typed) {
    if (character === '\t') column += TAB_WIDTH - (column % TAB_WIDTH);
    else if (character === '\b') column = Math.max(0, column - 1);
    else if (character === ' ') column++;
    else if (character !== '\0' && character !== '\x7f') {
      if (column >= MAX_LINE_LENGTH) return undefined;
      let pass = passes.find(({ columns }) => columns <= column);
      if (!pass && passes.length < MAX_PASSES) passes.push((pass = { joined: '', pieces: [], columns: 0 }));
      if (pass) {
        if (pass.pieces.push(' '.repeat(column - pass.columns) + character) === PIECES_A_JOIN)
          pass.joined += pass.pieces.splice(0).join('');
        pass.columns = column + 1;
      }
      column++;
    }
  }
  return passes.map(({ joined, pieces }) => joined + pieces.join(''));
}
