import { accessSync, constants, statSync } from 'node:fs';
import { dirname, extname, format, parse, resolve } from 'node:path';
import { UsageError } from '../config/usage-error.js';
import type { Batches } from '../media/batches.js';
import type { Card } from '../media/card.js';
import type { CodeChoice } from '../media/code.js';
import { writeDeck } from '../media/deck.js';
import { codeOf } from '../media/error-reason.js';
import { DECK_FORMATS, type DeckFormat } from '../media/formats.js';
import { syncFolder } from '../spool/draft.js';
import { writeOutput } from './output-file.js';

export type ArchiveFormat = DeckFormat | 'svg' | 'pdf';

export function formatOf(file: string): ArchiveFormat {
  const extension = extname(file).slice(1).toLowerCase();
  const named = [...DECK_FORMATS, 'svg' as const, 'pdf' as const].find((name) => name === extension);
  return named ?? (extension === 'ebc' ? 'ebcdic' : 'cards');
}

/** Finds out what it can before a card has moved. */
export function checkWritable(file: string, to: ArchiveFormat | 'raw', force: boolean): void {
  if (file === '-') {
    if (!process.stdout.isTTY || to === 'cards' || to === 'svg') return;
    throw new UsageError(`${to} is binary and would upset the terminal; name a file, or redirect the output`);
  }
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
  if (old?.isFile() && old.size > 0 && !force) {
    throw new Error(`${file} exists; choose another name, or add --force to replace it`);
  }
}

/** `box.bin` has `box.second.bin` beside it, or if that is taken, `box.second-2.bin`. */
export function secondFileOf(file: string): string | undefined {
  if (file === '-' || !statSync(file).isFile()) return undefined;
  const { dir, name, ext } = parse(file);
  for (let copy = 1; ; copy++) {
    const second = format({ dir, name: `${name}.second${copy > 1 ? `-${copy}` : ''}`, ext });
    if (!statSync(second, { throwIfNoEntry: false })) return second;
  }
}

/** Resolves once the file would outlive a power cut, since the spool is about to drop its copy. */
export async function writeArchive(
  file: string,
  cards: Batches<Card>,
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
  if (file === '-' || !statSync(file).isFile()) return;
  await syncFolder(dirname(resolve(file)));
}
