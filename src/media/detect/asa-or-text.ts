const COMMON_CONTROL = /^[ 01+-]/;
const RARE_CONTROL = /^[2-9ABC]/;
const MOVES_PAPER = /^[01+-]/;
const LOOKED_AT = 256;
/** So many lines of one kind are no accident. */
const MANY = 8;

/** Column 1 is the start of a number, or of an item in a list. */
const NUMBER = /^(?:[01+-][\d.,]|[01][):] |1st\b|0x[\dA-Fa-f])/;
const FIGURES = /^(?:[\s\d.,+-]|(?<=[\d.])[ED](?=[\d+-]))*$/i;
/** As in `1 egg`. */
const COUNT = /^\d+[ \t][a-z]/;
/** An eject or a double space before words or nothing, or an underline. */
const TELLING = /^[01](?:[a-z]?\s*$|.*[a-z*=_]{2})|^\+[ _]*_[ _]*$/i;
const OPENS_PAGE = /^1(?:[a-z*]|\s{8}|\s*$)/i;
const OPENS_WITH_HEADING = /^1(?:[a-z*]{3}|\s{8}|\s*$)/i;

const KEYWORDS =
  'CONTINUE|FORMAT|IF|READ|WRITE|PRINT|PUNCH|DO|GO ?TO|CALL|RETURN|STOP|END|DIMENSION|SUBROUTINE';
const STATEMENT = new RegExp(
  String.raw`^(?:[\d ]{5} |\d*\t) *(?:(?:${KEYWORDS})\b|\w+(?:\(.{0,60}\))? *=)`,
  'i',
);
const LABELLED = /^1(?:[\d ]{4} {1,3}|\d*\t)[a-z]/i;

type Verdict = 'asa' | 'text' | 'unsure';

function count(lines: readonly string[], pattern: RegExp): number {
  return lines.filter((line) => pattern.test(line)).length;
}

/** Every line has an ASA control, or is empty. */
export function couldBeAsa(lines: readonly string[]): boolean {
  return lines.every((line) => !line || COMMON_CONTROL.test(line) || RARE_CONTROL.test(line));
}

/** Bold type strikes a line again, and a picture is full of overprints. A list made with `+` has neither. */
function isOverstruck(lines: readonly string[]): boolean {
  if (!lines[0]?.startsWith(' ') || count(lines, /^[ +]/) < lines.length) return false;
  const bold = lines.some((line, at) => /^\+ *\S/.test(line) && lines[at - 1] === ` ${line.slice(1)}`);
  return bold || count(lines, /^\+(?![\d.]| \w)/) >= MANY;
}

/** For lines that open with an eject. Data decks put a card's type in column 1, which can look like skips. */
function listingOrCardTypes(lines: readonly string[]): Verdict {
  const skips = count(lines, RARE_CONTROL);
  if (skips > lines.length / 2) return 'unsure';
  if (count(lines, /^ /) > 0 || count(lines, /^[+-][a-z_]/i) > 0) return 'asa';
  if (skips > 0 && count(lines, /^[+-]/) === 0) return 'unsure';
  const mostlyEjects = lines.length >= MANY && count(lines, /^1/) > lines.length / 3;
  return OPENS_WITH_HEADING.test(lines[0] ?? '') && !mostlyEjects ? 'asa' : 'unsure';
}

/**
 * Whether column 1 of these lines is carriage control. Reading ASA as text loses nothing, while the opposite mistake
 * robs every line of a character, so `asa` needs evidence, and what could be either is `unsure`.
 */
export function asaOrText(allLines: readonly string[]): Verdict {
  const lines = allLines.map((line) => line.slice(0, LOOKED_AT)).filter(Boolean);
  // A spooler closes any listing with a form feed, ASA or not.
  if (lines.at(-1) === '\f') lines.pop();
  const moves = lines.filter((line) => MOVES_PAPER.test(line));
  const words = moves.filter((line) => !NUMBER.test(line));
  const spaced = count(lines, /^ /) > 0;
  const [first = ''] = lines;
  const opensPage = OPENS_PAGE.test(first) && !NUMBER.test(first);

  if (words.length === 0 || count(lines, /\f/) > 0) return 'text';
  const figures = count(lines, FIGURES);
  if (!spaced && figures + count(lines, COUNT) === lines.length) return 'text';
  if (figures === lines.length) return couldBeAsa(lines) && count(words, /^[01]/) > 0 ? 'unsure' : 'text';
  const fortran = count(words, LABELLED) === words.length && count(lines, STATEMENT) > lines.length / 4;
  if (fortran) return 'text';
  if (opensPage && couldBeAsa(lines)) return listingOrCardTypes(lines);
  if (isOverstruck(lines)) return 'asa';

  const others = lines.length - count(lines, COMMON_CONTROL);
  const telling = count(words, TELLING);
  // SPICE's plots put letters and signed numbers in column 1, between headings that are plainly ASA.
  if (OPENS_WITH_HEADING.test(first) && spaced && telling >= 3 && others <= lines.length / 4) return 'asa';
  if (others > lines.length / 10) return 'text';
  const numberedParagraph = /^1 [A-Z][a-z]/.test(first) && count(lines, /^ {2}/) === lines.length - 1;
  if (numberedParagraph) return spaced ? 'unsure' : 'text';
  if (spaced && telling > 2 * others && words.length > moves.length / 2) return 'asa';
  return others > 0 || (telling === 0 && count(moves, /^[01]/) === 0) ? 'text' : 'unsure';
}

/** From 0 to 1, how much column 1 of these records looks like carriage control and not like a cut through text. */
export function controlScore(records: readonly string[]): number {
  const others = records.length - count(records, COMMON_CONTROL);
  return Math.max(0, count(records, MOVES_PAPER) - 3 * others) / Math.max(1, records.length);
}
