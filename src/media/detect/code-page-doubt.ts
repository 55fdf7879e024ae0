// The EBCDIC code pages differ in a few signs and letters, so text in the wrong one shows only by what looks odd.
import { problem, type Problem } from '../../base/problem.js';
import { CODE_PAGES, decodeEbcdic, encodeEbcdic, type CodePage } from '../code-page.js';
import { settleWith } from '../guesses.js';

/** The signs of 037 whose bytes other pages use for letters. `$`, `#` and `@` are left out, as IBM's names have them. */
const NATIONAL = /[¢!\\¦~{}`]/g;
const IN_WORD = /(?<=[A-Za-z])[¢!\\¦~{}`]{1,2}(?=[A-Za-z])/g;
/** Bytes that hold none of these cannot raise a doubt, and need not be decoded. */
const TELLING_BYTES = [...encodeEbcdic('Ý¢!\\¦~{}`')];

export function mayShowCodePage(bytes: Buffer): boolean {
  return TELLING_BYTES.some((byte) => bytes.includes(byte));
}

/** How many of the signs are letters in this page, in the case of the letter that follows them. */
function lettersIn(page: CodePage, words: readonly { signs: string; isLower: boolean }[]): number {
  return words.filter(({ signs, isLower }) =>
    (isLower ? /^\p{Ll}+$/u : /^\p{Lu}+$/u).test(decodeEbcdic(encodeEbcdic(signs), page)),
  ).length;
}

const MAX_WORDS_WEIGHED = 200;

function nationalPage(text: string): { page: CodePage; at: number; sign: string } | undefined {
  const found = [...text.matchAll(IN_WORD)];
  const [first] = found;
  // A program has most of these signs between its words, and a language has them inside.
  const isLanguage =
    new Set(found.map(([signs]) => signs)).size > 1 && found.length > (text.match(NATIONAL)?.length ?? 0) / 2;
  if (!first || !isLanguage) return undefined;
  const words = found
    .slice(0, MAX_WORDS_WEIGHED)
    .map(({ 0: signs, index }) => ({ signs, isLower: /[a-z]/.test(text.charAt(index + signs.length)) }));
  const scores = CODE_PAGES.map((page) => lettersIn(page, words));
  const best = Math.max(...scores);
  const page = CODE_PAGES[scores.indexOf(best)];
  return page && best > 0.75 * words.length ? { page, at: first.index, sign: first[0] } : undefined;
}

/** For text that was decoded as 037. `placeOf` names the place of an offset in it. */
export function codePageDoubt(text: string, placeOf: (at: number) => string): Problem | undefined {
  const doubt = (at: number, what: string, page: CodePage): Problem =>
    problem(
      'guessed-code-page',
      `${placeOf(at)}: code page 037 gave ${what} in ${page}`,
      settleWith('codepage', page, '037'),
    );
  const brackets = text.search(/Ý[^Ý\n]*¨/);
  if (brackets >= 0) return doubt(brackets, '"Ý" and "¨", which are brackets', '1047');
  const national = nationalPage(text);
  return (
    national && doubt(national.at, `"${national.sign}" inside a word, where it is a letter`, national.page)
  );
}
