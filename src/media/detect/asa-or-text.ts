// Whether column 1 is carriage control. Reading ASA as text loses nothing, while the opposite mistake robs every line of
// a character. So `asa` needs evidence that nothing else explains, and what could be either is `unsure`.
import { settleWith } from '../guesses.js';
import { problem, type Problem } from '../../base/problem.js';
import {
  ColumnSigns,
  COMMON_CONTROL,
  MOVES_PAPER,
  NUMBER,
  OPENS_WITH_HEADING,
  PAGE_HEADING,
  RARE_CONTROL,
} from './column-signs.js';

/** So many lines of one kind are no accident. */
const MANY = 8;
/** So many signs of carriage control need an explanation. */
const SEVERAL = 3;
const OPENS_PAGE = /^1(?:[a-z*]|\s{8}|\s*$)/i;

type Verdict = 'asa' | 'text' | 'unsure';

interface Judgement {
  readonly format: Verdict;
  readonly reason: string;
  readonly doubt: Problem | undefined;
  /** How many lines were judged, if later ones could change the verdict. */
  readonly openAfter: number | undefined;
}

/** Every line has an ASA control, or is empty. */
export function couldBeAsa(lines: readonly string[]): boolean {
  return lines.every((line) => !line || COMMON_CONTROL.test(line) || RARE_CONTROL.test(line));
}

/** Assemblers such as SOAP mark a comment with a 1, so that most of what look like ejects come in runs. */
function hasCommentCards(signs: ColumnSigns): boolean {
  const { closeOnes, spaced } = signs;
  const inRuns = closeOnes >= 2 && closeOnes > signs.count('ones') / 2;
  return inRuns && spaced > 0 && signs.count('overprintedWords') === 0;
}

/** Whether something other than a printer accounts for the digits and signs in column 1. */
function isExplained(signs: ColumnSigns): boolean {
  const { lines, spaced, formFeeds } = signs;
  const words = signs.count('words');
  const areNumbers = words === 0 || (spaced === 0 && words < signs.count('moves') / 4);
  // A listing that has form feeds needs no other ejects, though a dump may print one as data.
  const ejectsByFormFeed = formFeeds > 0 && (spaced === 0 || formFeeds > signs.count('headings'));
  // A Burroughs deck has its format band in column 1 of every card, and nobody prints one line to a page.
  const areBands = lines >= MANY && signs.count('ones') > 0.8 * lines;
  const areComments = signs.count('pageHeadings') === 0 && hasCommentCards(signs);
  const areLabels = signs.count('labels') === words && signs.statementShare > 1 / 4;
  const areCounts = spaced === 0 && signs.onlyFiguresAndCounts;
  return areNumbers || ejectsByFormFeed || areBands || areComments || areLabels || areCounts;
}

/** For lines that open with an eject. Data decks put a card's type in column 1, which can look like skips. */
function listingOrCardTypes(signs: ColumnSigns): Verdict {
  const { lines, skips, spaced, first } = signs;
  if (skips > lines / 2) return 'unsure';
  if (spaced > 0 || signs.count('signedWords') > 0) return 'asa';
  if (skips > 0 && signs.count('moves') === signs.count('zerosAndOnes')) return 'unsure';
  const mostlyEjects = lines >= MANY && signs.count('ones') > lines / 3;
  return OPENS_WITH_HEADING.test(first) && !mostlyEjects ? 'asa' : 'unsure';
}

/** Most lines leave column 1 blank, and most of the digits and signs there are not numbers or labels. */
function leavesColumnFree(signs: ColumnSigns): boolean {
  const words = signs.count('words');
  return (
    signs.spaced > signs.lines / 2 && words > signs.count('moves') / 2 && signs.count('labels') < words / 2
  );
}

/** Evidence that holds even among lines with no control, such as plots, echoed input or another program's output. */
function outweighsStrayLines(signs: ColumnSigns): boolean {
  const { lines, spaced, others, first } = signs;
  // Bold type strikes a line again, and a picture is full of overprints. A list made with `+` has neither.
  const isOverstruck =
    first.startsWith(' ') &&
    spaced + signs.count('pluses') === lines &&
    (signs.hasBold || signs.count('overprints') >= MANY);
  const hasPages = OPENS_WITH_HEADING.test(first) || (signs.count('headings') > 0 && leavesColumnFree(signs));
  const isPaged = hasPages && spaced > 0 && signs.count('telling') >= SEVERAL && others <= lines / 4;
  const numbersPages = (signs.count('pageHeadings') > 1 || PAGE_HEADING.test(first)) && spaced > lines / 3;
  return isOverstruck || isPaged || numbersPages;
}

function classify(signs: ColumnSigns): Verdict {
  const { lines, first, spaced, others, skips } = signs;
  if (isExplained(signs)) return 'text';
  const allControls = others === skips;
  if (signs.onlyFigures) return allControls && signs.count('digitWords') > 0 ? 'unsure' : 'text';
  if (allControls && OPENS_PAGE.test(first) && !NUMBER.test(first)) return listingOrCardTypes(signs);
  if (outweighsStrayLines(signs)) return 'asa';
  if (others > lines / 10) return 'text';
  const isNumberedParagraph = /^1 [A-Z][a-z]/.test(first) && signs.indented === lines - 1;
  if (isNumberedParagraph) return spaced > 0 ? 'unsure' : 'text';
  const telling = signs.count('telling');
  if (spaced > 0 && telling > 2 * others && signs.count('words') > signs.count('moves') / 2) return 'asa';
  return others > 0 || (telling === 0 && signs.count('zerosAndOnes') === 0) ? 'text' : 'unsure';
}

/** A guess about column 1, which the user can settle by naming one of the `formats`. */
export function columnDoubt(cause: string, formats = ['asa', 'text']): Problem {
  return problem('guessed-column', cause, settleWith('from', ...formats));
}

export function printedColumn(line: number): Problem {
  return columnDoubt(`line ${line}: column 1 was printed, though it may be carriage control`);
}

function doubtAboutAsa(signs: ColumnSigns): Problem | undefined {
  const number = signs.firstWith('digitPairs');
  if (number && !signs.firstWith('unsigned', 'pageHeadings'))
    return columnDoubt(`line ${number.line}: the first digit was taken as carriage control`);
  const move = signs.firstWith('moves');
  if (!move || signs.firstWith('firm', 'headings', 'pageHeadings')) return undefined;
  return columnDoubt(`line ${move.line}: "${move.text.charAt(0)}" in column 1 was taken as carriage control`);
}

function doubtAboutText(signs: ColumnSigns): Problem | undefined {
  const { lines, spaced, first } = signs;
  const ejects = Math.max(signs.count('headings'), signs.count('pageHeadings'));
  if (signs.formFeeds > ejects || hasCommentCards(signs)) return undefined;
  const opensWithEject = OPENS_WITH_HEADING.test(first) || PAGE_HEADING.test(first);
  const hasPages = ejects > 0 && (ejects + signs.count('doubleSpaces') > 1 || opensWithEject);
  const likely =
    (hasPages && spaced > lines / 4) ||
    signs.count('pageHeadings') > 1 ||
    (leavesColumnFree(signs) && (ejects > 0 || signs.count('telling') >= SEVERAL));
  const sign = signs.firstWith('headings', 'pageHeadings') ?? signs.firstWith('telling');
  return likely && sign ? printedColumn(sign.line) : undefined;
}

export function asaOrText(signs: ColumnSigns): Judgement {
  const format = classify(signs);
  const controls = `${signs.lines - signs.others} of the ${signs.lines} lines looked at`;
  const reason = {
    asa: `${controls} start with an ASA control, and ${signs.count('moves')} of those do more than space once`,
    text: 'it is text, and column 1 is not carriage control',
    unsure: 'it is text, and column 1 may be carriage control or data',
  }[format];
  const doubt = format === 'unsure' ? undefined : (format === 'asa' ? doubtAboutAsa : doubtAboutText)(signs);
  // Text with no form feeds has not yet shown how its pages end.
  const isSettled = !doubt && (format === 'asa' || (format === 'text' && signs.formFeeds > 0));
  return { format, reason, doubt, openAfter: isSettled ? undefined : signs.linesSeen };
}

/** One part of a job's output, where other parts are known to be ASA, so that less evidence will do. */
export function spoolFileIsAsa(lines: readonly string[]): boolean {
  const signs = new ColumnSigns().add(lines);
  if (classify(signs) === 'asa') return true;
  const spaced = signs.spaced > 0 || OPENS_WITH_HEADING.test(signs.first || '1');
  return spaced && signs.spaced + signs.count('words') >= 0.9 * signs.lines;
}

/** From 0 to 1, how much column 1 of these records looks like carriage control and not like a cut through text. */
export function controlScore(records: readonly string[]): number {
  const others = records.filter((record) => !COMMON_CONTROL.test(record)).length;
  const moves = records.filter((record) => MOVES_PAPER.test(record)).length;
  return Math.max(0, moves - 3 * others) / Math.max(1, records.length);
}
