import type { Paper } from './paper.js';
import { printable } from './printable.js';

export const NOT_PLAIN_ASCII = /[^ -~]/;
/** Matching a whole line takes a quarter of the time of searching it for any other character. */
const PLAIN_ASCII = /^[ -~]*$/;

/** Each stands in for the characters after it, one for one, so that no column moves. */
const LIKENESSES = {
  ' ': '\xa0\u2002\u2003\u2007\u2009\u202f\u3000',
  '^': '¬↑',
  c: '¢',
  '|': '¦│║',
  "'": '‘’‚′´',
  '"': '“”„″',
  '-': '\xad‐‑‒–—−─',
  '=': '═',
  '+': '┌┐└┘├┤┬┴┼╔╗╚╝╠╣╦╩╬',
  '*': '•·×',
  '#': '█',
  '<': '←',
};
const SUBSTITUTES = new Map(
  Object.entries(LIKENESSES).flatMap(([glyph, others]) =>
    Array.from(others, (other) => [other, glyph] as const),
  ),
);

// A soft hyphen is in Latin-1, but what a device makes of it is anyone's guess.
const MISSING = { ascii: /[^ -~]/gu, latin1: /[^ -~\xa1-\xac\xae-\xff]/gu };
const TAKES_NO_COLUMN = /[\p{Mn}\p{Me}\u200b-\u200d\u2060\ufeff]/gu;

function substitute(character: string): string {
  const unaccented = character.normalize('NFD').charAt(0);
  return SUBSTITUTES.get(character) ?? (NOT_PLAIN_ASCII.test(unaccented) ? '?' : unaccented);
}

/** Letters that are no plain letter with an accent, each after the one that is nearest to it. */
const OTHER_LETTERS = ['AÆ', 'DÐĐ', 'LŁ', 'OØŒ', 'aæ', 'dðđ', 'iı', 'lł', 'oøœ', 'sß'];

/** The nearest character of ASCII, or a question mark. */
export function nearestAscii(character: string): string {
  return OTHER_LETTERS.find((letters) => letters.includes(character))?.charAt(0) ?? substitute(character);
}

function capital(letter: string): string {
  const upper = letter.toUpperCase();
  return upper.length === letter.length ? upper : letter;
}

/** Text in the glyphs that a device has. A control character becomes a question mark. */
export function inGlyphsOf(paper: Pick<Paper, 'glyphs' | 'lowerCase'>, text: string): string {
  if (PLAIN_ASCII.test(text)) return paper.lowerCase ? text : text.toUpperCase();
  let shown = printable(text).normalize();
  if (!paper.lowerCase) shown = shown.replace(/\p{Ll}/gu, capital);
  if (paper.glyphs === 'unicode') return shown;
  shown = shown.replace(TAKES_NO_COLUMN, '').replace(MISSING[paper.glyphs], substitute);
  return paper.lowerCase ? shown : shown.replace(/[a-z]/g, capital);
}

export const NOT_LATIN1_GRAPHIC = /[^ -~\xa0-\xff]/;

/** For formats that hold Latin-1. What it lacks gets the substitute that a printer would give it. */
export function inLatin1(text: string): string {
  return NOT_LATIN1_GRAPHIC.test(text) ? inGlyphsOf({ glyphs: 'latin1', lowerCase: true }, text) : text;
}
