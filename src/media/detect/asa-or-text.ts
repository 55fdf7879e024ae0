const COMMON_CONTROL = /^[ 01+-]/;
const RARE_CONTROL = /^[2-9ABC]/;
const MOVES_PAPER = /^[01+-]/;
const LOOKED_AT = 256;

/** Column 1 is the start of a number. */
const NUMBER = /^[01+-][\d.,]/;
/** An eject or a double space before words or nothing, or an underline. */
const TELLING = /^[01](?:\s*$|.*[a-z*=_]{2})|^\+[ _]*_[ _]*$/i;
const OPENS_PAGE = /^1(?:[a-z*]|\s{8}|\s*$)/i;
const OPENS_WITH_HEADING = /^1(?:[a-z*]{3}|\s{8}|\s*$)/i;

const KEYWORDS =
  'CONTINUE|FORMAT|IF|READ|WRITE|PRINT|PUNCH|DO|GO ?TO|CALL|RETURN|STOP|END|DIMENSION|SUBROUTINE';
const STATEMENT = new RegExp(
  String.raw`^(?:[\d ]{5} |\d*\t) *(?:(?:${KEYWORDS})\b|\w+(?:\(.{0,60}\))? *=)`,
  'i',
);
const LABELLED = /^1(?:[\d ]{4} {1,3}|\d*\t)[a-z]/i;

/**
 * Whether column 1 of these lines is carriage control. Reading ASA as text loses nothing, while the opposite mistake
 * robs every line of a character, so `asa` needs evidence, and what could be either is `unsure`.
 */
export function asaOrText(allLines: readonly string[]): 'asa' | 'text' | 'unsure' {
  const lines = allLines.map((line) => line.slice(0, LOOKED_AT)).filter(Boolean);
  const count = (pattern: RegExp, among = lines): number => among.filter((line) => pattern.test(line)).length;
  const moves = lines.filter((line) => MOVES_PAPER.test(line));
  const words = moves.filter((line) => !NUMBER.test(line));
  if (words.length === 0 || count(/\f/) > 0) return 'text';
  if (count(LABELLED, words) === words.length && count(STATEMENT) > lines.length / 4) return 'text';

  const [first = ''] = lines;
  const spaced = count(/^ /) > 0;
  const others = lines.length - count(COMMON_CONTROL);
  if (OPENS_PAGE.test(first) && others === count(RARE_CONTROL)) {
    // Data decks number their card types in column 1, which can look like skips to channels.
    const fewSkips = others <= lines.length / 2 && (spaced || others === 0 || count(/^[+-]/) > 0);
    return fewSkips && (spaced || OPENS_WITH_HEADING.test(first)) ? 'asa' : 'unsure';
  }
  if (others > lines.length / 10) return 'text';

  const telling = count(TELLING, words);
  if (spaced && telling > 2 * others && words.length > moves.length / 2) return 'asa';
  return others > 0 || (telling === 0 && count(/^[01]/, moves) === 0) ? 'text' : 'unsure';
}

/** From 0 to 1, how much column 1 of these records looks like carriage control and not like a cut through text. */
export function controlScore(records: readonly string[]): number {
  const moves = records.filter((record) => MOVES_PAPER.test(record)).length;
  const others = records.filter((record) => !COMMON_CONTROL.test(record)).length;
  return Math.max(0, moves - 3 * others) / Math.max(1, records.length);
}
