import { codeOf } from '../../base/problem.js';
import type { Batches } from '../../media/batches.js';
import { MediaError } from '../../media/error.js';
import { decodeFrames } from '../../spool/frames.js';
import type { Medium, Records } from '../../spool/model.js';

/** The records that a client made into frames with `framesOf`. Only an empty frame proves that they all came. */
export async function* decodeUpload<M extends Medium>(
  medium: M,
  bytes: AsyncIterable<Uint8Array>,
): Batches<Records[M]> {
  try {
    for await (const { records } of decodeFrames(medium, bytes)) {
      if (records.length === 0) return;
      yield records;
    }
  } catch (error) {
    if (codeOf(error) === 'too-large') throw error;
  }
  throw new MediaError('the upload was cut short or damaged, so none of it was spooled');
}
