import { gatherRows } from '../media/tape/rows.js';
import { basename } from 'node:path';
import { chosenCode } from '../media/code.js';
import { isTapeFile } from '../media/tape/file.js';
import { drawTape } from '../media/tape/svg.js';
import { tapeOfDeck, USUAL_STYLE } from '../media/tape/text.js';
import { bytesOf, inFile, openDeck, type InputFlags } from './input-file.js';

/** A paper tape's image, a byte a row. */
export async function readTapeFile(file: string): Promise<Buffer> {
  try {
    const rows = await gatherRows(bytesOf(file));
    if (rows.length === 0) throw new Error('it is empty');
    return rows;
  } catch (error) {
    throw inFile(file, error);
  }
}

/** A tape as a picture. */
export async function* pictureOfTape(file: string, title = basename(file)): AsyncIterable<Uint8Array> {
  const rows = await readTapeFile(file);
  try {
    yield Buffer.from(drawTape(rows, title));
  } catch (error) {
    throw inFile(file, error);
  }
}

/** A deck as the image of a text tape. A file that is a tape already stays as it is. */
export async function* imageOfTape(file: string, flags: InputFlags): AsyncIterable<Uint8Array> {
  if (isTapeFile(file, flags.from)) {
    yield await readTapeFile(file);
    return;
  }
  const code = chosenCode({ code: flags.code, codePage: flags.codepage });
  yield await tapeOfDeck(openDeck(file, flags), { ...USUAL_STYLE, code }).catch((error: unknown) => {
    throw inFile(file, error);
  });
}
