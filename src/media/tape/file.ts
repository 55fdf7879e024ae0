import { cure, option } from '../../base/problem.js';
import { MediaError } from '../error.js';
import { gatherRows } from './rows.js';
import { textOfTape } from './text.js';

/** Whether a file is the image of a paper tape: by the format given for it, or else by its name. */
export function isTapeFile(file: string, format: string | undefined): boolean {
  return format === undefined ? /\.(ptp|ptap|rim|lda)$/i.test(file) : format === 'raw';
}

/** The image of a text tape as a text file, with a line for each card. */
export async function* textInTape(
  image: AsyncIterable<Uint8Array>,
  keepsFlaws = false,
): AsyncIterable<Uint8Array> {
  const text = textOfTape(await gatherRows(image));
  if (!text)
    throw new MediaError(
      'it is a binary tape, with no text',
      cure`it can be drawn with ${option('to', 'svg')}, or punched with ${option('from', 'raw')}`,
    );
  const flawed = keepsFlaws ? -1 : text.lines.findIndex(({ flaw }) => flaw !== undefined);
  if (flawed >= 0)
    throw new MediaError(
      `line ${flawed + 1}: ${text.lines[flawed]?.flaw ?? ''}`,
      'read the tape again',
      cure`take it as it is with ${option('replace')}`,
    );
  yield Buffer.from(text.lines.map((line) => `${line.text}\n`).join(''));
}
