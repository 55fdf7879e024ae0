// Pictures as a command's input.
import { statSync } from 'node:fs';
import { dirname, format, parse } from 'node:path';
import { cure, option, problem, UsageError, type Problem } from '../base/problem.js';
import { chosenCode } from '../media/code.js';
import { counted } from '../base/counted.js';
import { isPictureName, pictureAt, pictureFrom, picturesIn, type Picture } from '../media/scan/pictures.js';
import { scanDeck } from '../media/scan/scan-deck.js';
import { describeDoubt, type ScannedDeck } from '../media/scan/scanned-deck.js';
import type { ReadOptions, Source } from '../media/source.js';
import { writeOutput } from './output-file.js';
import { proofFormatOf, type ScanFlags } from './scan-flags.js';
import { showProgress } from './show.js';

const MAX_DOUBTS_SHOWN = 200;

/** A command may have several inputs. Those after the first have proofs with -2, -3 and so on in their names. */
let proofsWritten = 0;

/**
 * Reads a picture that has been opened, or else a folder of them. Doubts are shown as warnings, and make the command
 * exit 1 whatever else it does.
 */
export async function openScan(
  file: string,
  flags: ScanFlags,
  options: ReadOptions,
  opened?: Source,
): Promise<Source> {
  const pictures = opened ? [await pictureOf(file, opened)] : await picturesIn(file);
  const proof = flags.proof === undefined ? undefined : proofFileFor(flags.proof, file);
  const progress = (done: number, total: number): void =>
    showProgress(`reading pictures: ${done}${total > done ? ` of ${total}` : ''}`);
  const scanned = await scanDeck(pictures, { ...flags, inProcess: true, progress }).finally(() =>
    showProgress(''),
  );
  for (const warning of warningsAbout(scanned)) options.warn?.(warning);
  if (scanned.doubts.length > 0) process.exitCode = 1;
  if (proof !== undefined) {
    const { writeProof } = await import('../media/scan/proof-file.js');
    showProgress('drawing the proof');
    await writeOutput(proof, writeProof(scanned, proofFormatOf(proof), chosenCode(options))).finally(() =>
      showProgress(''),
    );
    if (proof !== flags.proof) options.warn?.(problem('proof-renamed', `its proof is in ${proof}`));
  }
  const reason = opened?.reason ?? `it is a folder of ${counted(pictures.length, 'picture')}`;
  return { format: 'scan', reason, scanned, bytes: [], options, close: () => Promise.resolve() };
}

async function pictureOf(file: string, opened: Source): Promise<Picture> {
  try {
    return file !== '-' && statSync(file).isFile() ? pictureAt(file, '') : await pictureFrom(opened.bytes);
  } finally {
    await opened.close();
  }
}

function proofFileFor(wanted: string, input: string): string {
  const { dir, name, ext, base } = parse(wanted);
  const file = ++proofsWritten === 1 ? wanted : format({ dir, name: `${name}-${proofsWritten}`, ext });
  const [source, proof, folder] = [input, file, dirname(file)].map((path) =>
    statSync(path, { throwIfNoEntry: false }),
  );
  const isInput = (other: typeof source): boolean =>
    other !== undefined && other.ino === source?.ino && other.dev === source.dev;
  if (isInput(proof))
    throw new UsageError('the proof would replace the picture', cure`give ${option('proof')} another name`);
  if (isInput(folder) && isPictureName(base)) {
    throw new UsageError(
      'the proof would be taken for one of the pictures',
      'put it in another folder',
      'make it a PDF',
    );
  }
  return file;
}

function warningsAbout({ cards, doubts }: ScannedDeck): Problem[] {
  const shown = doubts
    .slice(0, MAX_DOUBTS_SHOWN)
    .map((doubt) => problem('scan-doubt', describeDoubt(doubt, cards[doubt.card - 1]?.origin)));
  const more = doubts.length - shown.length;
  if (more === 0) return shown;
  return [
    ...shown,
    problem('scan-doubt', counted(more, 'more doubt'), cure`see them all with ${option('proof')}`),
  ];
}
