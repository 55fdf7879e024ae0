// The documents in lost/. Only a database knew what each one was, so that is judged from its content.
import { statSync } from 'node:fs';
import { join } from 'node:path';
import type { Batches } from '../media/batches.js';
import { codeOf } from '../base/problem.js';
import { filesIn, LOST_FOLDER, measureDocumentFile, readDocumentFile } from './document-file.js';
import { mediumOfPayload } from './frames.js';
import type { Document, Medium, Records } from './model.js';

export interface LostDocument extends Document {
  readonly path: string;
  /** When it was written, in milliseconds since 1970. */
  readonly time: number;
  /** If not, `records` and `bytes` are of the part before the damage. */
  readonly whole: boolean;
}

/** Those whose ids start with the prefix, oldest first. */
export async function lostDocuments(spoolFolder: string, prefix = ''): Promise<LostDocument[]> {
  const folder = join(spoolFolder, LOST_FOLDER);
  const found: LostDocument[] = [];
  for (const id of filesIn(folder).filter((name) => name.startsWith(prefix))) {
    const path = join(folder, id);
    const { mtimeMs } = statSync(path);
    const { bytes, whole } = await measureDocumentFile(path, 'bytes');
    const media = new Set<Medium>();
    for await (const payloads of readLost({ path, medium: 'bytes', bytes }))
      for (const payload of payloads) media.add(mediumOfPayload(payload));
    const [medium = 'bytes'] = media.size === 1 ? media : [];
    const { records } = await measureDocumentFile(path, medium);
    found.push({ id, path, medium, records, bytes, time: Math.floor(mtimeMs), whole });
  }
  return found.sort((a, b) => a.time - b.time);
}

/** As much of it as is whole. */
export async function* readLost<M extends Medium>(
  lost: Pick<Document<M>, 'medium' | 'bytes'> & { readonly path: string },
): Batches<Records[M]> {
  try {
    yield* readDocumentFile(lost.path, lost);
  } catch (error) {
    if (codeOf(error) !== 'damaged' || statSync(lost.path).size === lost.bytes) throw error;
  }
}
