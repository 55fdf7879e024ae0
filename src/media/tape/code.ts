// A tape code other than ASCII, as a TOML file. docs/reference/paper-tape.md has the keys.
import { packageFile } from '../../base/package-file.js';
import { codesIn, readCodeToml } from '../code-file.js';
import { MediaError } from '../error.js';
import { PARITIES, withParity, type Parity } from '../parity.js';
import type { TapeLine, TapeText } from './rows.js';

const FOLDER = packageFile('codes', 'tape');
const KEYS = ['parity', 'lower_shift', 'upper_shift', 'deleted_by_channel', 'characters'];
const [MAX_CODE, CHANNELS] = [0x7f, 8];

export const tapeCodeNames = (): string[] => codesIn(FOLDER);

export interface TapeCode {
  readonly name: string;
  readonly parity: Parity;
  /** The codes that select lower case and upper case. A tape starts in lower case. */
  readonly shifts: readonly (number | undefined)[];
  /** A row that has this hole has been struck out. */
  readonly deleteHole: number;
  /** What each code types in the two cases. */
  readonly characters: ReadonlyMap<number, readonly [lower: string, upper: string]>;
}

function numberIn(
  file: Readonly<Record<string, unknown>>,
  key: string,
  min: number,
  max: number,
): number | undefined {
  const value = file[key];
  if (value === undefined) return undefined;
  if (typeof value === 'number' && Number.isInteger(value) && value >= min && value <= max) return value;
  throw new MediaError(`${key} must be a whole number from ${min} to ${max}`);
}

function charactersIn(table: unknown): TapeCode['characters'] {
  if (typeof table !== 'object' || table === null || Array.isArray(table))
    throw new MediaError('it has no [characters]', 'add lines such as 61 = "aA"');
  return new Map(
    Object.entries(table).map(([key, typed]: [string, unknown]) => {
      if (!/^[01]?[0-7]{1,2}$/.test(key))
        throw new MediaError(`[characters] ${key} is not a code from 0 to 177, in octal`);
      if (typeof typed !== 'string' || !/^[\P{C}\b\t\n]{0,2}$/u.test(typed))
        throw new MediaError(`[characters] ${key} needs at most two characters, in quotes, as in "aA"`);
      const [lower = '', upper = lower] = Array.from(typed);
      return [parseInt(key, 8), [lower, upper]];
    }),
  );
}

/** One of `tapeCodeNames`, or the file at a path. */
export function tapeCode(name: string): TapeCode {
  return readCodeToml(name, FOLDER, (file) => {
    const unknown = Object.keys(file).find((key) => !KEYS.includes(key));
    if (unknown !== undefined)
      throw new MediaError(`"${unknown}" is no key of a tape code`, `choose from ${KEYS.join(', ')}`);
    const parity = PARITIES.find((each) => each === (file.parity ?? 'none'));
    if (!parity)
      throw new MediaError(`parity must be one of ${PARITIES.map((each) => `"${each}"`).join(', ')}`);
    const channel = numberIn(file, 'deleted_by_channel', 1, CHANNELS);
    return {
      name,
      parity,
      shifts: ['lower_shift', 'upper_shift'].map((key) => numberIn(file, key, 0, MAX_CODE)),
      deleteHole: channel === undefined ? 0 : 1 << (channel - 1),
      characters: charactersIn(file.characters),
    };
  });
}

const isSkipped = (row: number, code: TapeCode): boolean => row === 0 || (row & code.deleteHole) !== 0;

function flawOf(row: number, { name, parity, shifts, characters }: TapeCode): string | undefined {
  if (withParity(row, parity) !== row) return 'has the wrong parity';
  return characters.has(row & MAX_CODE) || shifts.includes(row & MAX_CODE)
    ? undefined
    : `is no character in ${name}`;
}

export function textInCode(rows: Uint8Array, code: TapeCode): TapeText {
  const lines: TapeLine[] = [];
  let line: { text: string; flaw?: string } = { text: '' };
  let shift = 0;
  for (const [at, row] of rows.entries()) {
    if (isSkipped(row, code)) continue;
    const flaw = flawOf(row, code);
    if (flaw) line.flaw ??= `row ${at + 1} ${flaw}`;
    const shifted = code.shifts.indexOf(row & MAX_CODE);
    const typed = shifted < 0 ? (code.characters.get(row & MAX_CODE)?.[shift] ?? '?') : '';
    if (shifted >= 0) shift = shifted;
    if (typed === '\n') {
      lines.push(line);
      line = { text: '' };
    } else line.text += typed;
  }
  const stopsShort = line.text !== '' && rows.at(-1) !== 0;
  if (line.text !== '' || line.flaw !== undefined) lines.push(line);
  return { lines, stopsShort };
}

/** With parity, the chance that so many rows fit a code by accident is under one in 4,000. */
const ENOUGH_ROWS = 12;
const [MAX_FLAWED_SHARE, MAX_DELETED_SHARE] = [0.02, 0.25];

/** The code of ours that nearly every row fits, if the tape has lines of text in it. */
export function codeOfTape(rows: Uint8Array): TapeCode | undefined {
  const punched = rows.filter((row) => row !== 0 && (row & MAX_CODE) !== MAX_CODE);
  return tapeCodeNames()
    .map(tapeCode)
    .find((code) => {
      const typed = punched.filter((row) => !isSkipped(row, code));
      return (
        typed.length >= Math.max(ENOUGH_ROWS, punched.length * (1 - MAX_DELETED_SHARE)) &&
        typed.filter((row) => flawOf(row, code)).length <= typed.length * MAX_FLAWED_SHARE &&
        typed.some((row) => code.characters.get(row & MAX_CODE)?.[0] === '\n')
      );
    });
}

/** Gives the rows for each line of a text in turn, with its line end and the shifts that it needs. */
export function typist(code: TapeCode, parity: Parity): (line: string) => number[] {
  const keys = [0, 1].map(
    (shift) => new Map(Array.from(code.characters, ([key, typed]) => [typed[shift], key])),
  );
  let shift = 0;
  return (line) =>
    Array.from(`${line}\n`).flatMap((character, column) => {
      const unshifted = keys[shift]?.get(character);
      if (unshifted !== undefined) return withParity(unshifted, parity);
      shift = 1 - shift;
      const [shiftKey, key] = [code.shifts[shift], keys[shift]?.get(character)];
      if (shiftKey !== undefined && key !== undefined)
        return [withParity(shiftKey, parity), withParity(key, parity)];
      const what = character === '\n' ? 'a line end' : `"${character}"`;
      throw new MediaError(`column ${column + 1}: ${what} is not in the ${code.name} code`, 'change it');
    });
}
