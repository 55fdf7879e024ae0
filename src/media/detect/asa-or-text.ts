const COMMON_CONTROL = /^[ 01+-]/;
const RARE_CONTROL = /^[2-9ABC]/;
const MOVES_PAPER = /^[01+-]/;

/** Column 1 is the start of a number. */
const NUMBER = /^[01+-][\d.,]/;
/** Column 1 is the start of a FORTRAN statement label. */
const LABELLED =
  /^\d[\d ]{0,4}(?: +|\t)(?:(?:CONTINUE|FORMAT *\(|(?:IF|READ|WRITE) *\(|(?:READ|PRINT|PUNCH) *[\d*]|DO *\d|GO *TO|CALL |(?:RETURN|STOP|PAUSE|END)(?: *\d*$| {20}))|\w+(?:\(.{0,60}\))? *=)/i;
/** An eject or a double space before words or nothing, or an underline. */
const TELLING = /^[01](?:\s*$|.*[a-z*=_]{2})|^\+[ _]*_[ _]*$/i;
const UNMISTAKABLE = /^1(?:[a-z*]|\s{8}|\s*$)/i;

/**
 * Whether column 1 of these lines is carriage control. Reading ASA as text loses nothing, while the opposite mistake
 * robs every line of a character, so `asa` needs evidence and all else that could be either is `unsure`.
 */
export function asaOrText(allLines: readonly string[]): 'asa' | 'text' | 'unsure' {
  const lines = allLines.filter(Boolean).map((line) => line.slice(0, 256));
  const count = (pattern: RegExp, among = lines): number => among.filter((line) => pattern.test(line)).length;
  const moves = lines.filter((line) => MOVES_PAPER.test(line) && !LABELLED.test(line));
  if (moves.length === 0 || count(/\f/) > 0) return 'text';

  const others = lines.length - count(COMMON_CONTROL);
  const opensPage = UNMISTAKABLE.test(lines[0] ?? '') && !LABELLED.test(lines[0] ?? '');
  if (opensPage && others === count(RARE_CONTROL)) return count(/^ /) > 0 || others === 0 ? 'asa' : 'unsure';
  if (others > lines.length / 10) return 'text';

  const words = moves.filter((line) => !NUMBER.test(line));
  const telling = count(TELLING, words);
  if (telling > 2 * others && words.length > moves.length / 2 && count(/^ /) > 0) return 'asa';
  return others > 0 || (telling === 0 && count(/^[01]/, moves) === 0) ? 'text' : 'unsure';
}
