import { existsSync, readFileSync, statSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { parse, TomlError } from 'smol-toml';
import { codeOf, reasonOf } from '../base/error-reason.js';

const DEFAULT_CONFIGS = ['./chadbox.toml', '/etc/chadbox/chadbox.toml'];
const MAX_CONFIG_BYTES = 1024 * 1024;
const DEFAULT_SPOOL = 'spool';

/** A mistake in a config or profile file. The message names the file, the key and what is allowed. */
export class ConfigError extends Error {}

export function findConfig(given: string | undefined): string {
  const file = given ?? DEFAULT_CONFIGS.find((candidate) => existsSync(candidate));
  if (file !== undefined) return file;
  throw new ConfigError(
    `there is no ${DEFAULT_CONFIGS.join(' or ')}; write one with "chadbox init", or give --config`,
  );
}

export function readToml(file: string): Record<string, unknown> {
  const text = readText(file);
  try {
    return parse(text);
  } catch (error) {
    if (!(error instanceof TomlError)) throw error;
    const [problem = ''] = error.message.replace(/^Invalid TOML document: /, '').split('\n');
    const line = text.split('\n')[error.line - 1] ?? '';
    throw new ConfigError(`${file}: line ${error.line}, column ${error.column}: ${withCure(problem, line)}`);
  }
}

/** The usual slips in typing a value. The value is never repeated, since it may be a password. */
const CURES = [
  [/^[^"'#]*\xa0/, 'type a plain blank in place of the no-break space'],
  [/^[^"'#]*[“”‘’]|^[^"]*"[^"]*[“”][^"]*$/, 'type straight "quotes" in place of the curly ones'],
  [/= *(?:yes|no|on|off|true|false) *(?:#|$)/i, 'write true or false'],
  [/^[^=]*= *[^\s"'[{]/, 'text goes in "quotes"'],
] as const;

function withCure(problem: string, line: string): string {
  const key = /^\s*([\w.-]+)\s*=/.exec(line)?.[1];
  if (key === undefined) return problem;
  const cure = /redefine/.test(problem) ? 'give it once' : CURES.find(([slip]) => slip.test(line))?.[1];
  return `${key}: ${problem}${cure ? `; ${cure}` : ''}`;
}

const FILE_PROBLEMS: Readonly<Record<string, string>> = {
  ENOENT: 'no such file; "chadbox init" writes a config',
  EISDIR: 'it is a folder; name the file in it',
};

function readText(file: string): string {
  try {
    if (statSync(file).size > MAX_CONFIG_BYTES) throw new Error('it is over the limit of 1 MiB');
    return decode(readFileSync(file));
  } catch (error) {
    throw new ConfigError(`${file}: ${FILE_PROBLEMS[codeOf(error) ?? ''] ?? reasonOf(error)}`);
  }
}

/** All that a client needs from the config, so that a mistake elsewhere in it does not lock the operator out. */
export function spoolFolderOf(file: string, table = readToml(file)): string {
  const { spool = DEFAULT_SPOOL } = table;
  if (typeof spool !== 'string' || spool === '')
    throw new ConfigError(`${file}: spool: must be a folder's name in quotes`);
  return resolve(dirname(file), spool);
}

/** Takes what Windows editors save, too. */
function decode(bytes: Buffer): string {
  const marks: Record<string, string> = { fffe: 'utf-16le', feff: 'utf-16be' };
  const text = new TextDecoder(marks[bytes.toString('hex', 0, 2)] ?? 'utf-8').decode(bytes);
  if (text.includes('\0')) throw new Error('it is not UTF-8 text; save it as UTF-8');
  return text.replace(/\r\n?/g, '\n').replace(/\x1a$/, '');
}
