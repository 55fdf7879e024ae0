import { extname } from 'node:path';
import { InvalidArgumentError, Option, type Command } from 'commander';
import { FACES, PICTURE_SIDES, type ScanHints } from '../media/scan/hints.js';
import type { ProofFormat } from '../media/scan/proof-file.js';

export interface ScanFlags extends ScanHints {
  readonly proof?: string;
}

const PROOF_FORMATS = new Map<string, ProofFormat>([
  ['.pdf', 'pdf'],
  ['.png', 'png'],
  ['.jpg', 'jpeg'],
  ['.jpeg', 'jpeg'],
  ['.svg', 'svg'],
]);

export function proofFormatOf(file: string): ProofFormat {
  const format = PROOF_FORMATS.get(extname(file).toLowerCase());
  if (!format) throw new InvalidArgumentError('Give a name that ends in .pdf, .png, .jpg or .svg.');
  return format;
}

function proofFileOf(file: string): string {
  proofFormatOf(file);
  return file;
}

export function withScanOptions(command: Command): Command {
  return command
    .option(
      '--proof <file>',
      'of pictures: draw the grid, the holes and the doubts on each card',
      proofFileOf,
    )
    .option('--both-sides', 'of pictures: each front is followed by its back; compare them')
    .addOption(new Option('--face <way>', 'of pictures: whether they show the printed side').choices(FACES))
    .addOption(
      new Option('--top-edge <side>', 'of pictures: the side that the 12 edge is nearest').choices(
        PICTURE_SIDES,
      ),
    );
}
