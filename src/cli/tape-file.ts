import { gatherRows } from '../media/tape/rows.js';
import { basename } from 'node:path';
import { chosenCode } from '../media/code.js';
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
export async function* imageOfTape(file: string, flags: InputFlags): AsyncIterable<Uint8Array> {
  const code = chosenCode({ code: flags.code, codePage: flags.codepage });
  if (isTapeFile(file, flags.from)) yield await readTapeFile(file);
  else yield await namingFile(file, () => tapeOfDeck(openDeck(file, flags), { ...USUAL_STYLE, code }));
}
