import { gatherRows } from '../media/tape/rows.js';
import { bytesOf, inFile } from './input-file.js';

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
