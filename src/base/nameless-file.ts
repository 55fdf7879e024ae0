import { randomUUID } from 'node:crypto';
import { open, unlink, type FileHandle } from 'node:fs/promises';
import { join } from 'node:path';

/** A file on that folder's disk, to write and read back. Its room is freed when it is closed, or the process ends. */
export async function openNamelessFile(folder: string): Promise<FileHandle> {
  const path = join(folder, `nameless-${randomUUID()}`);
  const file = await open(path, 'wx+', 0o600);
  try {
    await unlink(path);
    return file;
  } catch (error) {
    await file.close();
    throw error;
  }
}
