import { accessSync, constants, statSync } from 'node:fs';
import { dirname, format, parse } from 'node:path';
import type { BatchSource } from '../media/batches.js';
import type { Card } from '../media/card.js';
import type { CodeChoice } from '../media/code.js';
import { writeDeck } from '../media/deck.js';
import { codeOf } from '../base/problem.js';
import { DECK_FORMATS } from '../media/formats.js';
import { formatNamedBy, refuseBinaryOnTerminal } from './output-checks.js';
import { writeOutput } from './output-file.js';

export const ARCHIVE_FORMATS = [...DECK_FORMATS, 'svg', 'pdf'] as const;
export type ArchiveFormat = (typeof ARCHIVE_FORMATS)[number];

export function archiveFormatOf(file: string): ArchiveFormat | undefined {
  const named = formatNamedBy(file);
  return ARCHIVE_FORMATS.find((format) => format === named);
}

/** Checks as much as it can before any card is read. */
export function checkWritable(file: string, to: ArchiveFormat | 'raw', force = false): void {
  refuseBinaryOnTerminal(file, to);
  if (file === '-') return;
  let old;
  try {
    old = statSync(file, { throwIfNoEntry: false });
    accessSync(old && !old.isFile() ? file : dirname(file), constants.W_OK);
  } catch (error) {
    const missing = ['ENOENT', 'ENOTDIR'].includes(codeOf(error) ?? '');
    throw new Error(`${file}: ${missing ? 'its folder does not exist' : 'no permission to write it'}`, {
      cause: error,
    });
  }
  if (old?.isDirectory()) throw new Error(`${file}: it is a folder; name a file`);
  if (old?.isFile() && old.size > 0 && !force)
    throw new Error(`${file} exists; choose another name, or add --force to replace it`);
}

/** `box.bin` has `box.second.bin` beside it, then `box.second-2.bin`. */
export function secondNameOf(file: string, copy = 1): string {
  const { dir, name, ext } = parse(file);
  return format({ dir, name: `${name}.second${copy > 1 ? `-${copy}` : ''}`, ext });
}

/** The first of those names that is free. */
export function secondFileOf(file: string): string | undefined {
  if (file === '-' || !statSync(file).isFile()) return undefined;
  for (let copy = 1; ; copy++) {
    const second = secondNameOf(file, copy);
    if (!statSync(second, { throwIfNoEntry: false })) return second;
  }
}

export async function writeArchive(
  file: string,
  cards: BatchSource<Card>,
  options: CodeChoice & { readonly to: ArchiveFormat },
): Promise<void> {
  const { to } = options;
  const pictured = { ...options, title: parse(file).base };
  const written = { whole: false };
  async function* chunks(): AsyncIterable<Uint8Array> {
    if (to === 'svg') yield* (await import('../media/decks/svg.js')).writeCardsAsSvg(cards, pictured);
    else if (to === 'pdf') yield* (await import('../media/pdf/cards.js')).writeCardsAsPdf(cards, pictured);
    else yield* writeDeck(cards, { ...options, to });
    written.whole = true;
  }
  await writeOutput(file, chunks(), { sync: true });
  if (!written.whole) throw new Error('standard output was closed early');
}
