import { cure, option, type Cure } from '../base/problem.js';
import { anyOption } from './guesses.js';
import { blankCard, CARD_COLUMNS, type Card } from './card.js';
import { CODE_NAMES, readCodeFile, type Punching } from './code-file.js';
import { decodeEbcdic, type CodePage } from './code-page.js';
import { holesOfEbcdic } from './ebcdic-card.js';
import { MediaError } from './error.js';
import { nearestAscii } from './glyphs.js';
import { HOLE_PATTERNS, rowsOf } from './holes.js';
import { printable } from './printable.js';

export { CODE_NAMES };

/** One of `CODE_NAMES`. On the command line it can also be the path of a user's file. */
export type CodeName = string;

/** Which holes stand for which character. */
export interface CardCode {
  readonly name: CodeName;
  /** A code with no lower case gives the holes of the capital. */
  holesOf(character: string): number | undefined;
  characterOf(holes: number): string | undefined;
}

/** What `textOf` shows for holes that are no character. A printer without this glyph prints `?`. */
export const NO_CHARACTER = '\ufffd';

function codeFrom(name: CodeName, punchings: readonly Punching[]): CardCode {
  const holesByCharacter = new Map(punchings);
  const characters = new Array<string | undefined>(HOLE_PATTERNS).fill(undefined);
  for (const [character, holes] of punchings) characters[holes] ??= character;
  return {
    name,
    holesOf: (character) => holesByCharacter.get(character) ?? holesByCharacter.get(character.toUpperCase()),
    characterOf: (holes) => characters[holes],
  };
}

function graphicsOf(codePage: CodePage): Punching[] {
  const everyByte = Uint8Array.from({ length: 256 }, (_, byte) => byte);
  return Array.from(decodeEbcdic(everyByte, codePage), (character, byte): Punching => [
    character,
    holesOfEbcdic(byte),
  ]).filter(([character]) => !/\p{Cc}/u.test(character));
}

const codes = new Map<string, CardCode>();

/**
 * The 029 code is ASCII, `¬` and `¢`, punched as their bytes in code page 037 are. Given a code page, it is every
 * graphic of that page instead. The other codes take no notice of one.
 */
export function cardCode(name: CodeName = '029', codePage?: CodePage): CardCode {
  const key = name + (codePage ?? '');
  const code =
    codes.get(key) ?? codeFrom(name, name === '029' && codePage ? graphicsOf(codePage) : readCodeFile(name));
  codes.set(key, code);
  return code;
}

/** How characters and holes correspond, in the formats that hold text. */
export interface CodeChoice {
  /** Default: 029. */
  readonly code?: CardCode | CodeName | undefined;
  /** The EBCDIC code page, which the 029 code follows too. Default: 037. */
  readonly codePage?: CodePage | undefined;
}

export function chosenCode({ code, codePage }: CodeChoice): CardCode {
  return typeof code === 'object' ? code : cardCode(code, codePage);
}

/** The card as people read it: one character a column, with no trailing blanks. */
export function textOf(card: Card, code: CardCode = cardCode()): string {
  let end = card.length;
  while (end > 0 && card[end - 1] === 0) end--;
  let text = '';
  for (let column = 0; column < end; column++) text += code.characterOf(card[column] ?? 0) ?? NO_CHARACTER;
  return text;
}

/** The options that choose a code which `fits`. Every graphic of Latin-1 has holes once a code page is named. */
function betterCode(code: CardCode, fits: (other: CardCode) => boolean): Cure | undefined {
  if (code.name === '029' && fits(cardCode('029', '037'))) return [option('codepage', '037')];
  const names = CODE_NAMES.filter((name) => fits(cardCode(name)));
  return names.length > 0 ? anyOption('code', names.slice(0, 2)) : undefined;
}

/** The text that would punch this card again. Holes that are no character are refused. */
export function exactTextOf(card: Card, code: CardCode = cardCode()): string {
  const text = textOf(card, code);
  const column = text.indexOf(NO_CHARACTER);
  if (column < 0) return text;
  const better = betterCode(code, (other) => !textOf(card, other).includes(NO_CHARACTER));
  throw new MediaError(
    `column ${column + 1}: holes ${rowsOf(card[column] ?? 0)} are no character in the ${code.name} code`,
    cure`choose ${better ? cure`${better}, or ` : ''}a binary format such as bin`,
  );
}

/** What to do with text that no card can hold. By default, such text is refused. */
export interface Leniency {
  /** Drop whatever lies past column 80. */
  readonly truncate?: boolean | undefined;
  /** For a character with no holes, punch the nearest that has some, or else a question mark or a blank. */
  readonly replace?: boolean | undefined;
}

const TAB_WIDTH = 8;

function noHoles(character: string, column: number, code: CardCode): MediaError {
  const point = (character.codePointAt(0) ?? 0).toString(16).toUpperCase().padStart(4, '0');
  const shown = printable(character) === character ? `"${character}" (U+${point})` : `U+${point}`;
  const cause = `column ${column + 1}: ${shown} has no holes in the ${code.name} code`;
  if (/\p{Cc}/u.test(character))
    return new MediaError(cause, 'change it', cure`use ${option('controls', 'drop')}`);
  const better = betterCode(code, (other) => other.holesOf(character) !== undefined);
  return new MediaError(
    cause,
    better ? cure`use ${better} to punch it` : 'change it',
    cure`use ${option('replace')} to punch the nearest character`,
  );
}

/** The card for one line of text. Tabs stop at every eighth column, and blanks past column 80 are ignored. */
export function cardOf(text: string, code: CardCode = cardCode(), leniency: Leniency = {}): Card {
  const card = blankCard();
  let column = 0;
  for (const character of text) {
    if (character === '\t') column += TAB_WIDTH - (column % TAB_WIDTH);
    else if (character === ' ') column++;
    else if (column < CARD_COLUMNS) {
      // Editors and web pages put no-break spaces where people typed blanks.
      const holes = code.holesOf(character) ?? (character === '\xa0' ? 0 : undefined);
      if (holes === undefined && !leniency.replace) throw noHoles(character, column, code);
      card[column++] = holes ?? code.holesOf(nearestAscii(character)) ?? code.holesOf('?') ?? 0;
    } else if (leniency.truncate) break;
    else if (character === '\xa0') column++;
    else {
      throw new MediaError(
        `column ${column + 1}: a card has only ${CARD_COLUMNS} columns`,
        'shorten the line',
        cure`use ${option('truncate')}`,
      );
    }
  }
  return card;
}
