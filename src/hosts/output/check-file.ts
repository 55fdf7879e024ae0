import { existsSync } from 'node:fs';
import { dirname } from 'node:path';
import { reasonOf } from '../../media/reason.js';
import type { Finding } from '../host-type.js';
import { openToFollow } from './file-outlet.js';

export async function checkFollowed(what: string, path: string): Promise<Finding> {
  try {
    const file = await openToFollow(path);
    await file?.close();
    if (file) return { ok: true, text: `the ${what} file ${path} can be read` };
    if (existsSync(dirname(path))) return { ok: true, text: `the ${what} file ${path} is not there yet` };
    return { ok: false, text: `there is no folder ${dirname(path)}; correct the path of the ${what}` };
  } catch (error) {
    return { ok: false, text: reasonOf(error) };
  }
}
