import { gatherRows } from '../media/tape/rows.js';
import { basename } from 'node:path';
import { cure, option, UsageError } from '../base/problem.js';
import { chosenCode } from '../media/code.js';
import type { Parity } from '../media/parity.js';
import { tapeCode } from '../media/tape/code.js';
import { isTapeFile } from '../media/tape/file.js';
import { drawTape } from '../media/tape/svg.js';
import { tapeOfDeck, USUAL_STYLE } from '../media/tape/text.js';
import { bytesOf, openDeck, namingFile, type InputFlags } from './input-file.js';

/** A paper tape's image, a byte a row. */
export function readTapeFile(file: string): Promise<Buffer> {
  return namingFile(file, async () => {
    const rows = await gatherRows(bytesOf(file));
    if (rows.length === 0) throw new Error('it is empty');
    return rows;
  });
}

/** A tape as a picture. */
export async function* pictureOfTape(file: string, title = basename(file)): AsyncIterable<Uint8Array> {
  yield await namingFile(file, async () => Buffer.from(drawTape(await readTapeFile(file), title)));
}

/** A deck as the image of a text tape. A file that is a tape already stays as it is. */
export async function* imageOfTape(
  file: string,
  flags: InputFlags & { readonly parity?: Parity },
): AsyncIterable<Uint8Array> {
  if (isTapeFile(file, flags.from)) {
    if (flags.parity)
      throw new UsageError(
        'a tape is copied row for row',
        cure`convert it to text first, to use ${option('parity')}`,
      );
    yield await readTapeFile(file);
    return;
  }
  const code = chosenCode({ code: flags.code, codePage: flags.codepage });
  const ofTape =
    flags.tapeCode === undefined || flags.tapeCode === 'ascii' ? undefined : tapeCode(flags.tapeCode);
  const parity = flags.parity ?? ofTape?.parity ?? USUAL_STYLE.parity;
  if (ofTape && parity !== ofTape.parity)
    throw new UsageError(
      `the parity of ${ofTape.name} is ${ofTape.parity}`,
      cure`leave out ${option('parity')}`,
    );
  yield await namingFile(file, () =>
    tapeOfDeck(openDeck(file, flags), { ...USUAL_STYLE, code, parity, tapeCode: ofTape }),
  );
}
