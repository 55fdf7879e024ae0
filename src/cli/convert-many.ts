import { lstatSync, mkdirSync } from 'node:fs';
import { dirname, extname, join } from 'node:path';
import { systemReasonOf } from '../base/system-error.js';
import { codeOf, reasonOf, UsageError } from '../base/problem.js';
import { counted } from '../base/counted.js';
import type { Converter, ConvertFlags } from './converter.js';
import { filesIn, identityOf, type FoundFile } from './file-tree.js';
import { inFile } from './input-file.js';
import { show, showProgress, tell } from './show.js';

/** Only this many existing outputs are named. Thousands, after a run that was cut short, would bury the real failures. */
const EXISTING_NAMED = 10;

/** Each file takes the new extension in place of its own. Files that would then share a name keep their own as well. */
function outputsOf(files: readonly FoundFile[], extension: string): string[] {
  const whole = files.map(({ within }) => within);
  let stems = files.map(({ within, isFolder }) =>
    isFolder ? within : within.slice(0, within.length - extname(within).length),
  );
  for (;;) {
    // A memory stick does not tell capitals from small letters.
    const uses = new Map<string, number>();
    for (const stem of stems) uses.set(stem.toLowerCase(), (uses.get(stem.toLowerCase()) ?? 0) + 1);
    const next = stems.map((stem, at) => (uses.get(stem.toLowerCase()) === 1 ? stem : (whole[at] ?? stem)));
    if (next.every((stem, at) => stem === stems[at])) return stems.map((stem) => `${stem}.${extension}`);
    stems = next;
  }
}

function makeFolder(folder: string): void {
  try {
    mkdirSync(folder, { recursive: true });
  } catch (error) {
    const taken = ['EEXIST', 'ENOTDIR'].includes(codeOf(error) ?? '');
    const why = taken ? 'a file has its name' : systemReasonOf(error);
    throw new Error(`cannot make the folder ${folder}: ${why}`, { cause: error });
  }
}

/** `convert --out-dir`. A file that fails is named, and the rest go on. */
export async function convertMany(
  named: readonly string[],
  outDir: string,
  { to, force }: ConvertFlags,
  converter: Converter,
): Promise<void> {
  if (!to) throw new UsageError('--out-dir needs --to, for the format');
  if (named.includes('-')) throw new UsageError('--out-dir takes files and folders, not standard input');
  const files = filesIn(named, outDir);
  if (files.length === 0) throw new Error(`there are no files in ${named.join(', ')}`);
  makeFolder(outDir);
  const outputs = outputsOf(files, to === 'text' ? 'txt' : to).map((name) => join(outDir, name));
  const inputs = new Set(files.map(({ path }) => identityOf(path) ?? ''));
  const tally = { converted: 0, noted: 0, existing: 0, failed: 0 };

  for (const [at, { path, problem }] of files.entries()) {
    const output = outputs[at] ?? '';
    const doing = `${at + 1} of ${files.length}: ${path}`;
    const { notes } = converter;
    showProgress(doing);
    try {
      if (problem) throw inFile(path, problem);
      makeFolder(dirname(output));
      if (inputs.has(identityOf(output) ?? output))
        throw new Error(`${path}: ${output} is one of the inputs; choose another --out-dir`);
      if (!force && lstatSync(output, { throwIfNoEntry: false })) {
        if (++tally.existing <= EXISTING_NAMED) tell(`chadbox: ${output} exists; --force replaces it`);
        continue;
      }
      await converter.convert(path, output, to, doing);
      tally.converted++;
      if (converter.notes > notes) tally.noted++;
    } catch (error) {
      tally.failed++;
      tell(`chadbox: ${reasonOf(error)}`);
    }
    // The event loop must get a turn, or Ctrl-C is not noticed.
    await new Promise(setImmediate);
  }

  showProgress('');
  const { converted, noted, existing, failed } = tally;
  show(
    [
      `${converted} of ${counted(files.length, 'file')} converted into ${outDir}`,
      ...(noted > 0 ? [`${noted} with a note`] : []),
      ...(existing > 0 ? [`${existing} there already and not replaced`] : []),
      ...(failed > 0 ? [`${failed} failed`] : []),
    ].join(', '),
  );
  if (converted < files.length) process.exitCode = 1;
}
