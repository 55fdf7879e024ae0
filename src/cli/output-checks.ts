import { statSync } from 'node:fs';
import { extname } from 'node:path';
import { UsageError } from '../base/problem.js';
import { OUTPUT_FORMATS, type OutputFormat } from '../media/convert.js';
import { printable } from '../media/printable.js';
import { labelBeside } from './deck-label.js';
import { identityOf } from './file-tree.js';

/** The extensions that stand for a format, besides the format's own name. */
const EXTENSIONS = new Map<string, OutputFormat>([
  ['lst', 'text'],
  ['card', 'cards'],
  ['deck', 'cards'],
  ['dck', 'cards'],
  ['ebc', 'ebcdic'],
]);
const READABLE = ['text', 'asa', 'cards', 'svg'];

/** The format that a file's extension stands for. */
export function formatNamedBy(file: string): OutputFormat | undefined {
  const extension = extname(file).slice(1).toLowerCase();
  return OUTPUT_FORMATS.find((name) => name === extension) ?? EXTENSIONS.get(extension);
}

export function refuseBinaryOnTerminal(file: string, to = 'text'): void {
  if (file === '-' && !READABLE.includes(to) && process.stdout.isTTY)
    throw new UsageError(`${to} is binary and would upset the terminal; name a file, or redirect the output`);
}

/** A pattern such as `*.lst` can make the output of a file that was meant as an input. A script is not asked. */
export async function confirmReplacing(file: string, input: string): Promise<void> {
  const identity = file === '-' ? undefined : identityOf(file);
  if (!identity || !statSync(file).isFile()) return;
  if (labelBeside(file))
    throw new Error(`${file} is a deck with a label; choose another name, or add --force to replace it`);
  if (!process.stdin.isTTY || !process.stderr.isTTY) return;
  const { createInterface } = await import('node:readline');
  const lines = createInterface({ input: process.stdin, terminal: false });
  const what = identity === identityOf(input) ? 'is the input too' : 'exists';
  process.stderr.write(`${printable(file)} ${what}; replace it? [y/N] `);
  const answer = await new Promise<string>((resolve) =>
    lines.once('line', resolve).once('close', () => resolve('')),
  );
  lines.close();
  if (!/^y(?:es)?$/i.test(answer.trim()))
    throw new Error(`${file} was left as it is; to convert several files, use --out-dir`);
}
