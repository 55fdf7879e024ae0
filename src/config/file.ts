import { existsSync, readFileSync, statSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { parse, TomlError } from 'smol-toml';
import { tomlReasonOf } from '../base/toml-error.js';
import {
  codeOf,
  cure,
  failureWithCode,
  option,
  problem,
  shellCommand,
  toProblem,
  type Problem,
} from '../base/problem.js';

const DEFAULT_CONFIGS = ['./chadbox.toml', '/etc/chadbox/chadbox.toml'];
export const MAX_CONFIG_BYTES = 1024 * 1024;
const DEFAULT_SPOOL = 'spool';

/** A mistake in a config or profile file. The cause names the file, the key and what is allowed. */
export class ConfigError extends failureWithCode('bad-config') {
  /** The parts of the cause, if the mistake is in one key. */
  place?: { readonly file: string; readonly key: readonly string[]; readonly reason: string };
}

export function findConfig(given: string | undefined): string {
  const file = given ?? DEFAULT_CONFIGS.find((candidate) => existsSync(candidate));
  if (file !== undefined) return file;
  throw new ConfigError(
    `there is no ${DEFAULT_CONFIGS.join(' or ')}`,
    cure`write one with ${shellCommand('init')}`,
    cure`give ${option('config')}`,
  );
}

export function readToml(file: string): Record<string, unknown> {
  return parseToml(file, readText(file));
}

/** `file` is only for the errors. */
export function parseToml(file: string, text: string): Record<string, unknown> {
  try {
    return parse(text);
  } catch (error) {
    if (!(error instanceof TomlError)) throw error;
    const reason = tomlReasonOf(error);
    const place = `${file}: line ${error.line}, column ${error.column}`;
    const line = text.split('\n')[error.line - 1] ?? '';
    const key = /^\s*([\w.-]+)\s*=/.exec(line)?.[1];
    if (key === undefined) throw new ConfigError(`${place}: ${reason}`);
    // Only the library's text tells a key that is given twice from any other mistake.
    const advice = reason.includes('redefine')
      ? 'give it once'
      : CURES.find(([slip]) => slip.test(line))?.[1];
    throw new ConfigError(`${place}: ${key}: ${reason}`, ...(advice ? [advice] : []));
  }
}

/** The usual slips in typing a value. The value is never repeated, since it may be a password. */
const CURES = [
  [/^[^"'#]*\xa0/, 'type a plain blank in place of the no-break space'],
  [/^[^"'#]*[“”‘’]|^[^"]*"[^"]*[“”][^"]*$/, 'type straight "quotes" in place of the curly ones'],
  [/= *(?:yes|no|on|off|true|false) *(?:#|$)/i, 'write true or false'],
  [/^[^=]*= *[^\s"'[{]/, 'text goes in "quotes"'],
] as const;

const FILE_PROBLEMS: Readonly<Record<string, Problem>> = {
  ENOENT: problem('no-file', 'no such file', cure`${shellCommand('init')} writes a config`),
  EISDIR: problem('no-file', 'it is a folder', 'name the file in it'),
};

function readText(file: string): string {
  try {
    if (statSync(file).size > MAX_CONFIG_BYTES) throw new Error('it is over the limit of 1 MiB');
    return decodeConfig(readFileSync(file));
  } catch (error) {
    const { cause, cures } = FILE_PROBLEMS[codeOf(error) ?? ''] ?? toProblem(error);
    throw new ConfigError(`${file}: ${cause}`, ...cures);
  }
}

/** All that a client needs from the config, so that a mistake elsewhere in it does not lock the operator out. */
export function spoolFolderOf(file: string, table = readToml(file)): string {
  const { spool = DEFAULT_SPOOL } = table;
  if (typeof spool !== 'string' || spool === '')
    throw new ConfigError(`${file}: spool: must be a folder's name in quotes`);
  return resolve(dirname(file), spool);
}

/** Accepts UTF-16, CR LF and a closing Ctrl-Z too, as Windows editors save them. */
export function decodeConfig(bytes: Buffer): string {
  const marks: Record<string, string> = { fffe: 'utf-16le', feff: 'utf-16be' };
  const text = new TextDecoder(marks[bytes.toString('hex', 0, 2)] ?? 'utf-8').decode(bytes);
  if (text.includes('\0')) throw new ConfigError('it is not UTF-8 text', 'save it as UTF-8');
  return text.replace(/\r\n?/g, '\n').replace(/\x1a$/, '');
}
