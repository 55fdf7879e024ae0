import { reasonOf } from '../../base/problem.js';
import type { Finding } from '../host-type.js';
import { openToFollow } from './file-source.js';

export async function checkFollowed(what: string, path: string): Promise<Finding> {
  try {
    const file = await openToFollow(path);
    await file?.close();
    return { ok: true, text: `the ${what} file ${path} ${file ? 'can be read' : 'is not there yet'}` };
  } catch (error) {
    return { ok: false, text: reasonOf(error) };
  }
}
