// A CR with no LF strikes the line again, except from the systems that end every line so.
import { MAX_STRIKES } from '../layout.js';

/** What people strike over a character to underline it, cross it out or make another sign of it. */
const MARKS = ' _-/|';
const WORD = /^(?:\d+|(?=.*[aeiouy\d])(?!.*([a-z])\1\1)[a-z\d]{2,16})$/i;
const LOOKED_AT = 256;

/** Words and figures, as against an underline or one pass of a picture. */
function isReadable(text: string): boolean {
  const words = text.split(/[^a-z\d]+/i).filter((word) => WORD.test(word));
  return words.join('').length > text.replaceAll(' ', '').length / 2;
}

/** The rows of a table have letters, figures and signs in the same order. One pass of a banner is all one character. */
function areRows(texts: readonly string[]): boolean {
  const shapeOf = (text: string): string =>
    text
      .trim()
      .replace(/[a-z]+/gi, 'a')
      .replace(/\d+/g, '9')
      .replace(/ +/g, ' ');
  return (
    new Set(texts.map(shapeOf)).size === 1 &&
    texts.every((text) => new Set(text.replaceAll(' ', '')).size > 2)
  );
}

/** Bold type strikes the same character again, and two halves of a line leave room for each other. */
function blots(over: string, under: string): boolean {
  return Array.from(over).some((character, column) => {
    const other = under[column] ?? ' ';
    return character !== other && !MARKS.includes(character) && !MARKS.includes(other);
  });
}

/**
 * Whether texts with only CR between them are lines of their own. `wholePage` says that their page has no other line
 * end. `unsure` is an overprint that may be a mistake, such as two texts that blot each other.
 */
export function linesOrOverprints(
  pieces: readonly string[],
  wholePage: boolean,
): 'newline' | 'overprint' | 'unsure' {
  const texts = pieces.map((piece) => piece.slice(0, LOOKED_AT)).filter((text) => text.trim());
  if (texts.length > MAX_STRIKES) return 'newline';
  const blotting = (all: readonly string[]): number =>
    all.filter((text, at) => blots(text, all[at - 1] ?? '')).length;
  const several = blotting(texts) >= 2;
  if (several && (wholePage || areRows(texts))) return 'newline';
  const readable = texts.filter(isReadable);
  const blotted = blotting(readable);
  if (blotted === 0) return several ? 'unsure' : 'overprint';
  return readable.length > texts.length / 3 && (blotted >= 2 || wholePage) ? 'newline' : 'unsure';
}
