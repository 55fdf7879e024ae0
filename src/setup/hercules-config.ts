import { existsSync, readFileSync, statSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { codeOf, reasonOf } from '../base/problem.js';

const MAX_FILE_BYTES = 1024 * 1024;
const MAX_FILES = 200;
/** The rest of a longer line is not read. */
const MAX_LINE_LENGTH = 1024;
/** Hercules' own limit. */
const MAX_INCLUDE_DEPTH = 8;
/** Hercules 4 takes a default in either kind of bracket. */
const SYMBOL = /\$\(([^):=]+)(?::?=([^)]*))?\)|\$\{([^}:=]+)(?::?=([^}]*))?\}/g;
/** A device statement is short for this command, which a config may also spell out. */
const ATTACH = /^attach$/i;
const WORD = /"([^"]*)"?|'([^']*)'?|(\S+)/g;
/** A number, perhaps with a channel set before it, and perhaps the first of a range or a list. */
const DEVICE_NUMBER = /^(?:(\d):)?([0-9A-F]{1,4})(?:[-.,][-.,0-9A-F]+)?$/i;

/** One line that says something, with its symbols replaced. */
export interface Statement {
  readonly file: string;
  readonly line: number;
  readonly words: readonly string[];
  /** As four digits, if the line defines a device. */
  readonly device: string | undefined;
}

export interface HerculesConfig {
  /** Where Hercules is started. Its relative paths start here, and not at the config. */
  readonly folder: string;
  readonly statements: readonly Statement[];
  /** The files that are included but do not exist. */
  readonly missing: readonly string[];
  /** All the files, with their comments. */
  readonly text: string;
}

/** Reads a config as Hercules does, with its includes, and its symbols from DEFSYM and the environment. */
export function readHerculesConfig(path: string, environment: NodeJS.ProcessEnv): HerculesConfig {
  const file = resolve(path);
  // Turnkey systems keep the config in conf/, and start Hercules one folder up.
  const readings = [...new Set([dirname(file), dirname(dirname(file)), resolve()])].map((folder) =>
    readFrom(file, folder, environment),
  );
  const found = ({ folder, statements }: HerculesConfig): number =>
    statements.filter(({ words }) => words.slice(1, 3).some((word) => isThere(folder, word))).length;
  return readings.reduce((best, reading) => (found(reading) > found(best) ? reading : best));
}

/** A printer's file may be yet to come, but then its folder is there. */
function isThere(folder: string, word: string): boolean {
  return existsSync(resolve(folder, word.includes('/') ? dirname(word) : word));
}

/** Where a config and the files that it includes come from. */
interface Files {
  /** The file that is at a path, if there is one. */
  find(path: string): string | undefined;
  read(file: string): string;
}

const ON_DISK: Files = { find: (path) => (existsSync(path) ? path : undefined), read: textOf };

export function readFrom(
  first: string,
  folder: string,
  environment: NodeJS.ProcessEnv,
  files = ON_DISK,
): HerculesConfig {
  const symbols = new Map<string, string>();
  const statements: Statement[] = [];
  const missing: string[] = [];
  const texts: string[] = [];
  const read = (file: string, depth: number): void => {
    const text = files.read(file);
    if (texts.push(text) > MAX_FILES || depth > MAX_INCLUDE_DEPTH)
      throw new Error(
        `${file}: includes may go ${MAX_INCLUDE_DEPTH} deep, to ${MAX_FILES} files, and not in a circle`,
      );
    for (const [index, line] of text.split(/\r?\n/).entries()) {
      const valueOf = (name: string): string | undefined => symbols.get(name) ?? environment[name];
      // The device's number may itself be a symbol, so the line is read once to find it.
      const device = deviceOf(wordsOf(line, valueOf));
      const words = wordsOf(line, (name) => (device && deviceSymbol(name, device)) ?? valueOf(name));
      const [verb, operand, value = ''] = words;
      if (verb === undefined) continue;
      statements.push({ file, line: index + 1, words, device: device?.number });
      if (operand === undefined) continue;
      if (value.length > MAX_LINE_LENGTH)
        throw new Error(
          `${file}, line ${index + 1}: its symbols make it over ${MAX_LINE_LENGTH} characters long`,
        );
      if (/^defsym$/i.test(verb)) symbols.set(operand, value);
      if (!/^include$/i.test(verb)) continue;
      const included = files.find(resolve(folder, operand));
      if (included !== undefined) read(included, depth + 1);
      else missing.push(operand);
    }
  };
  read(first, 0);
  return { folder, statements, missing, text: texts.join('\n') };
}

interface DeviceNumber {
  readonly channelSet: string;
  /** As four digits. */
  readonly number: string;
}

function deviceOf([first = '', type = '']: readonly string[]): DeviceNumber | undefined {
  const [, channelSet = '0', number] = (/^\d{4}/.test(type) ? DEVICE_NUMBER.exec(first) : null) ?? [];
  return number === undefined ? undefined : { channelSet, number: number.padStart(4, '0').toUpperCase() };
}

/** Only Hercules 3 has `cuu` and `ccuu`, and only Hercules 4 has `DEVN`. */
function deviceSymbol(name: string, { channelSet, number }: DeviceNumber): string | undefined {
  if (name === 'CSS') return channelSet;
  if (!/^(?:C?CUU|c?cuu|DEVN)$/.test(name)) return undefined;
  const digits = name.length === 3 ? number.replace(/^0/, '') : number;
  return name.startsWith('c') ? digits.toLowerCase() : digits;
}

function wordsOf(line: string, valueOf: (name: string) => string | undefined): string[] {
  const text = line
    .slice(0, MAX_LINE_LENGTH)
    .replace(
      SYMBOL,
      (_, round?: string, roundDefault?: string, braced?: string, bracedDefault?: string) =>
        valueOf(round ?? braced ?? '') || (roundDefault ?? bracedDefault ?? ''),
    );
  if (text.trimStart().startsWith('*')) return [];
  const words = [...text.matchAll(WORD)];
  const comment = words.findIndex(([word]) => word.startsWith('#'));
  return words
    .slice(ATTACH.test(words[0]?.[0] ?? '') ? 1 : 0, comment < 0 ? undefined : comment)
    .map(([word, double, single]) => double ?? single ?? word);
}

function textOf(file: string): string {
  try {
    const found = statSync(file);
    if (!found.isFile()) throw new Error('it is no file; name the .cnf file');
    if (found.size > MAX_FILE_BYTES) throw new Error('it is over the limit of 1 MiB');
    return readFileSync(file, 'utf8').replace(/^\ufeff/, '');
  } catch (error) {
    throw new Error(`${file}: ${codeOf(error) === 'ENOENT' ? 'no such file' : reasonOf(error)}`, {
      cause: error,
    });
  }
}
