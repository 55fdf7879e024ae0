import { open } from 'node:fs/promises';

/** A new file's name is not safe until its folder has been synced too. */
export async function syncFolder(path: string | Buffer): Promise<void> {
  const folder = await open(path, 'r');
  await folder.sync().finally(() => folder.close());
}
