// A card code as a TOML file. docs/reference/formats.md has the keys.
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { parse, TomlError } from 'smol-toml';
import { tomlReasonOf } from '../base/toml-error.js';
import { codeOf, toProblem, type Problem } from '../base/problem.js';
import { decodeHead, encodingOf } from './encoding.js';
import { MediaError } from './error.js';
import { holesOf, ROWS, rowsOf } from './holes.js';
import { packageFile } from '../base/package-file.js';
import { printable } from './printable.js';

export type Punching = readonly [character: string, holes: number];

const FOLDER = packageFile('codes');
const MAX_FILE_BYTES = 256 * 1024;
const KEYS = ['extends', 'lower_case', 'holes', 'aliases'];

/** The names of the code files in a folder. */
export function codesIn(folder: string): string[] {
  return readdirSync(folder)
    .filter((file) => file.endsWith('.toml'))
    .map((file) => file.slice(0, -'.toml'.length));
}

/** The codes that come with chadbox, with the usual one first. */
export const CODE_NAMES: readonly string[] = codesIn(FOLDER).sort(
  (a, b) => Number(b === '029') - Number(a === '029') || (a < b ? -1 : 1),
);

/** Three zones of letters. The last starts at row 2, since 0-1 is the slash. */
function alphabet(letters: string, zones: readonly string[]): Punching[] {
  return Array.from(letters, (letter, index): Punching => {
    const place = index < 18 ? index : index + 1;
    return [letter, holesOf(`${zones[Math.floor(place / 9)] ?? ''}-${(place % 9) + 1}`)];
  });
}

const LETTERS = 'ABCDEFGHIJKLMNOPQRSTUVWXYZ';
const IN_EVERY_CODE: readonly Punching[] = [
  [' ', 0],
  ...Array.from('0123456789', (digit): Punching => [digit, holesOf(digit)]),
  ...alphabet(LETTERS, ['12', '11', '0']),
];

function tableOf(name: string, table: unknown = {}): Punching[] {
  if (typeof table !== 'object' || table === null || Array.isArray(table))
    throw new MediaError(`${name} must be a table, as in [${name}]`);
  return Object.entries(table).map(([key, rows]: [string, unknown]) => {
    const character = key.normalize();
    if (!/^[^\p{C}\s\ufffd]$/u.test(character))
      throw new MediaError(`[${name}] "${key}" is not one printing character`);
    const named = typeof rows === 'string' ? rows.split('-') : [''];
    if (new Set(named).size < named.length || !named.every((row) => ROWS.some((one) => String(one) === row)))
      throw new MediaError(
        `[${name}] "${key}" needs rows from 12, 11 and 0 to 9, each once and in quotes, as in "12-3-8"`,
      );
    return [character, holesOf(named.join('-'))];
  });
}

function refuseSharedHoles(punchings: readonly Punching[]): void {
  const seen = new Map<number, string>();
  for (const [character, holes] of punchings) {
    const other = seen.get(holes);
    if (other !== undefined)
      throw new MediaError(
        `"${other}" and "${character}" are both ${rowsOf(holes)}`,
        'put one of them in [aliases]',
      );
    seen.set(holes, character);
  }
}

function punchingsIn(file: Readonly<Record<string, unknown>>): Punching[] {
  const { extends: base, lower_case: lowerCase = false } = file;
  const unknown = Object.keys(file).find((key) => !KEYS.includes(key));
  if (unknown !== undefined)
    throw new MediaError(`"${unknown}" is no key of a card code`, `choose from ${KEYS.join(', ')}`);
  if (base !== undefined && !(typeof base === 'string' && CODE_NAMES.includes(base)))
    throw new MediaError(`extends must be one of ${CODE_NAMES.map((name) => `"${name}"`).join(', ')}`);
  if (typeof lowerCase !== 'boolean') throw new MediaError('lower_case must be true or false');
  const [holes, aliases] = [tableOf('holes', file.holes), tableOf('aliases', file.aliases)];
  if (holes.length === 0 && base === undefined)
    throw new MediaError('it has no [holes]', 'add lines such as "." = "12-3-8"');
  refuseSharedHoles(holes);
  const own = new Set([...holes, ...aliases].map(([character]) => character));
  const inherited = [
    ...(base === undefined ? IN_EVERY_CODE : readCodeFile(base)),
    ...(lowerCase ? alphabet(LETTERS.toLowerCase(), ['12-0', '12-11', '11-0']) : []),
  ];
  const kept = inherited.filter(([character]) => !own.has(character));
  // A sign may give up its holes, and is then refused. A letter or a digit is more likely to have lost them to a slip.
  refuseSharedHoles([...kept.filter(([character]) => /[A-Za-z\d]/.test(character)), ...holes]);
  const taken = new Set(holes.map(([, pattern]) => pattern));
  return [...holes, ...kept.filter(([, pattern]) => !taken.has(pattern)), ...aliases];
}

function explain(error: unknown, names: readonly string[]): Problem {
  if (codeOf(error) === 'ENOENT')
    return new MediaError('no such code or file', `choose from ${names.join(', ')}`);
  if (!(error instanceof TomlError)) return toProblem(error);
  return new MediaError(`line ${error.line}: ${tomlReasonOf(error)}`);
}

/** The punchings of one of `CODE_NAMES`, or of the file at a path. Where two share their holes, the first is read back. */
export function readCodeFile(nameOrPath: string): Punching[] {
  return readCodeToml(nameOrPath, FOLDER, punchingsIn);
}

/** Reads one of the codes in a folder, or the file at a path. Any error names it. */
export function readCodeToml<T>(
  nameOrPath: string,
  folder: string,
  read: (file: Readonly<Record<string, unknown>>) => T,
): T {
  const names = folder === FOLDER ? CODE_NAMES : codesIn(folder);
  const path = names.includes(nameOrPath) ? `${folder}/${nameOrPath}.toml` : nameOrPath;
  try {
    const stats = statSync(path);
    if (!stats.isFile() || stats.size > MAX_FILE_BYTES)
      throw new MediaError('a code is a file of at most 256 KiB');
    const bytes = readFileSync(path);
    return read(parse(decodeHead(bytes, encodingOf(bytes)).replace(/\r\n?/g, '\n')));
  } catch (error) {
    const { cause, cures } = explain(error, names);
    throw new MediaError(printable(`${nameOrPath}: ${cause}`), ...cures);
  }
}
