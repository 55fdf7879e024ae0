import { settleWith } from '../guesses.js';
import { problem, type Problem } from '../../base/problem.js';
import { ESCAPE_SEQUENCES } from '../listings/controls.js';

const COMMON_CONTROL = /^[ 01+-]/;
const RARE_CONTROL = /^[2-9ABC]/;
const MOVES_PAPER = /^[01+-]/;
const COLUMNS_EXAMINED = 256;
/** So many lines of one kind are no accident. */
const MANY = 8;

/** Column 1 is the start of a number, or of an item in a list. */
const NUMBER = /^(?:[01+-][\d.,]|[01][):] |1(?:st|ST)\b|0x[\dA-Fa-f])/;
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

/** A heading that numbers its page, or the one that JES2 starts a job with. */
const PAGE_HEADING = /^1(?![\d.]).*(?:\bPAGE[ :.]*(?:NO[ .]*)?\d+\b|J E S [23] {2}J O B)/i;
/** Unlike `1 INTRODUCTION` or `- item`, these hardly occur in plain text. */
const FIRM_SIGN = /^0(?![\d.,])|^[+-](?![\d.,]| \S|--)/;
/** Pages of fewer lines than this are more likely cards with a 1 in column 1. */
const SHORT_PAGE = 4;

type Verdict = 'asa' | 'text' | 'unsure';

interface Judgement {
  readonly format: Verdict;
  readonly reason: string;
  readonly doubt?: Problem | undefined;
}

function count(lines: readonly string[], pattern: RegExp): number {
  return lines.filter((line) => pattern.test(line)).length;
}

interface Sample {
  readonly lines: readonly string[];
  readonly first: string;
  /** The lines whose column 1 would do more than space once. */
  readonly moves: readonly string[];
  /** Those of the `moves` that do not start with a number. */
  readonly words: readonly string[];
  /** Whether any line starts with a blank. */
  readonly spaced: boolean;
  /** How many lines match `TELLING`. */
  readonly telling: number;
  /** How many lines start with none of the common controls. */
  readonly others: number;
}

function sampleOf(lines: readonly string[]): Sample {
  const moves = lines.filter((line) => MOVES_PAPER.test(line));
  const words = moves.filter((line) => !NUMBER.test(line));
  const [spaced, others] = [count(lines, /^ /) > 0, lines.length - count(lines, COMMON_CONTROL)];
  return { lines, first: lines[0] ?? '', moves, words, spaced, telling: count(words, TELLING), others };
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

/** Assemblers such as SOAP mark a comment with a 1, so that most of what look like ejects come in runs. */
function hasCommentCards(lines: readonly string[]): boolean {
  const ejects = lines.flatMap((line, at) => (line.startsWith('1') ? [at] : []));
  const close = ejects.filter((at, index) => at - (ejects[index - 1] ?? -Infinity) < SHORT_PAGE);
  const overprinted = count(lines, /^\+ *[a-z_]/i) > 0;
  return close.length >= 2 && close.length > ejects.length / 2 && count(lines, /^ /) > 0 && !overprinted;
}

/** A listing that has form feeds needs no other ejects, though a dump may print one as data. */
function ejectsByFormFeed({ lines, words, spaced }: Sample): boolean {
  const formFeeds = count(lines, /\f/);
  return formFeeds > 0 && (!spaced || formFeeds > count(words, OPENS_WITH_HEADING));
}

/** A Burroughs deck has its format band in column 1 of every card, and nobody prints one line to a page. */
function isBurroughsDeck({ lines }: Sample): boolean {
  return lines.length >= MANY && count(lines, /^1/) > 0.8 * lines.length;
}

function isFortranSource({ lines, words }: Sample): boolean {
  return count(words, LABELLED) === words.length && count(lines, STATEMENT) > lines.length / 4;
}

/** SPICE's plots put letters and signed numbers in column 1, between headings that are plainly ASA. */
function isListingWithPlots({ lines, first, spaced, telling, others }: Sample): boolean {
  return OPENS_WITH_HEADING.test(first) && spaced && telling >= 3 && others <= lines.length / 4;
}

/** A job's output has the listings of several programs, and not all of them leave column 1 to the printer. */
function isJobOutput({ lines, first }: Sample): boolean {
  return (
    (count(lines, PAGE_HEADING) > 1 || PAGE_HEADING.test(first)) && count(lines, /^ /) > lines.length / 3
  );
}

function isNumberedParagraph({ lines, first }: Sample): boolean {
  return /^1 [A-Z][a-z]/.test(first) && count(lines, /^ {2}/) === lines.length - 1;
}

/** The verdict on lines that hold only numbers and counts. Undefined for any other lines. */
function verdictOnFigures({ lines, words, spaced }: Sample): Verdict | undefined {
  const figures = count(lines, FIGURES);
  if (!spaced && figures + count(lines, COUNT) === lines.length) return 'text';
  if (figures < lines.length) return undefined;
  return couldBeAsa(lines) && count(words, /^[01]/) > 0 ? 'unsure' : 'text';
}

/** When no kind of file has been recognised, the signs of carriage control are weighed against the other lines. */
function weighSigns({ moves, words, spaced, telling, others }: Sample): Verdict {
  if (spaced && telling > 2 * others && words.length > moves.length / 2) return 'asa';
  return others > 0 || (telling === 0 && count(moves, /^[01]/) === 0) ? 'text' : 'unsure';
}

/**
 * Whether column 1 of these lines is carriage control. Reading ASA as text loses nothing, while the opposite mistake
 * robs every line of a character, so `asa` needs evidence, and what could be either is `unsure`. The first rule that
 * applies decides.
 */
function classify(lines: readonly string[]): Verdict {
  const sample = sampleOf(lines);
  const { first, words, spaced, others } = sample;
  if (words.length === 0 || ejectsByFormFeed(sample) || isBurroughsDeck(sample)) return 'text';
  if (count(lines, PAGE_HEADING) === 0 && hasCommentCards(lines)) return 'text';
  const ofFigures = verdictOnFigures(sample);
  if (ofFigures) return ofFigures;
  if (isFortranSource(sample)) return 'text';
  if (OPENS_PAGE.test(first) && !NUMBER.test(first) && couldBeAsa(lines)) return listingOrCardTypes(lines);
  if (isOverstruck(lines) || isListingWithPlots(sample) || isJobOutput(sample)) return 'asa';
  if (others > lines.length / 10) return 'text';
  if (isNumberedParagraph(sample)) return spaced ? 'unsure' : 'text';
  return weighSigns(sample);
}

function unpadded(line: string): string {
  return line.replace(/^\0+/, '').replace(ESCAPE_SEQUENCES, '').replaceAll('\xa0', ' ');
}

/** What is judged of each line: its start, without padding. */
function startsOf(lines: readonly string[]): string[] {
  const starts = lines.map((line) =>
    (/^[\0\x1b\xa0]/.test(line) ? unpadded(line) : line).slice(0, COLUMNS_EXAMINED),
  );
  // A spooler may put a form feed before and after any listing, ASA or not.
  const [first, last] = [starts.findIndex(Boolean), starts.findLastIndex(Boolean)];
  return starts.map((line, at) =>
    at === last && line === '\f' ? '' : at === first ? line.replace(/^\f(?=1|$)/, '') : line,
  );
}

/** A guess about column 1, which the user can settle by naming one of the `formats`. */
export function columnDoubt(cause: string, formats = ['asa', 'text']): Problem {
  return problem('guessed-column', cause, settleWith('from', ...formats));
}

/** For a verdict that may be wrong, the line that makes it so. */
function doubtAbout(verdict: Verdict, starts: readonly string[]): Problem | undefined {
  const lines = starts.filter(Boolean);

  if (verdict === 'asa') {
    const number = starts.findIndex((line) => /^[01]\d/.test(line));
    const plain = lines.some((line) => /^[0+-](?![\d.,])/.test(line) || PAGE_HEADING.test(line));
    if (number >= 0 && !plain)
      return columnDoubt(`line ${number + 1}: the first digit was taken as carriage control`);
    if (
      lines.some((line) => FIRM_SIGN.test(line) || OPENS_WITH_HEADING.test(line) || PAGE_HEADING.test(line))
    )
      return undefined;
    const first = starts.findIndex((line) => MOVES_PAPER.test(line));
    return columnDoubt(
      `line ${first + 1}: "${starts[first]?.charAt(0) ?? ''}" in column 1 was taken as carriage control`,
    );
  }
  const isEject = (line: string): boolean => OPENS_WITH_HEADING.test(line) || PAGE_HEADING.test(line);
  const ejects = lines.filter(isEject).length;
  const signs = ejects + count(lines, /^0(?: *$| *[a-z*]{3})/i);
  const likely =
    ejects > 0 && (signs > 1 || isEject(lines[0] ?? '')) && count(lines, /^ /) > lines.length / 4;
  if (!likely || count(lines, /\f/) > ejects || hasCommentCards(lines)) return undefined;
  return columnDoubt(
    `line ${starts.findIndex(isEject) + 1}: column 1 was printed, though it may be carriage control`,
  );
}

/** Takes the lines of a file from its first, with the empty ones, so that a doubt can name one. */
export function asaOrText(allLines: readonly string[]): Judgement {
  const starts = startsOf(allLines);
  const lines = starts.filter(Boolean);
  const format = classify(lines);
  const controls = `${count(lines, COMMON_CONTROL)} of the ${lines.length} lines looked at`;
  const reason = {
    asa: `${controls} start with an ASA control, and ${count(lines, MOVES_PAPER)} of those do more than space once`,
    text: 'it is text, and column 1 is not carriage control',
    unsure: 'it is text, and column 1 may be carriage control or data',
  }[format];
  return { format, reason, doubt: format === 'unsure' ? undefined : doubtAbout(format, starts) };
}

/** One part of a job's output, where other parts are known to be ASA, so that less evidence will do. */
export function spoolFileIsAsa(allLines: readonly string[]): boolean {
  const lines = startsOf(allLines).filter(Boolean);
  if (classify(lines) === 'asa') return true;
  const controls = lines.filter((line) => COMMON_CONTROL.test(line) && !NUMBER.test(line));
  const spaced = count(lines, /^ /) > 0 || OPENS_WITH_HEADING.test(lines[0] ?? '1');
  return spaced && controls.length >= 0.9 * lines.length;
}

/** From 0 to 1, how much column 1 of these records looks like carriage control and not like a cut through text. */
export function controlScore(records: readonly string[]): number {
  const others = records.length - count(records, COMMON_CONTROL);
  return Math.max(0, count(records, MOVES_PAPER) - 3 * others) / Math.max(1, records.length);
}
