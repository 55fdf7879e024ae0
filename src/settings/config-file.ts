import { readFileSync, renameSync } from 'node:fs';
import { open, realpath, rm, stat } from 'node:fs/promises';
import { dirname } from 'node:path';
import { codeOf, Failure, reasonOf } from '../base/problem.js';
import { syncFolder } from '../base/sync-folder.js';

export function editedMeanwhile(): Failure {
  return new Failure(
    'conflict',
    'the config file has changed since these settings were read, so nothing was saved',
    'look at the settings as they are now, and try again',
  );
}

/** A power cut leaves the old file or the new. If `expected` is given, the file must still hold just that. */
export async function replaceConfig(
  file: string,
  content: string | Buffer,
  expected?: Buffer,
): Promise<void> {
  await writeBeside(file, '', content, (target) => {
    if (expected && !readFileSync(target).equals(expected)) throw editedMeanwhile();
  });
}

/** Writes the file whose name is the config's with a suffix. It may hold passwords, so it gets the config's mode. */
export async function writeBeside(
  file: string,
  suffix: string,
  content: string | Buffer,
  lastCheck: (target: string) => void = () => undefined,
): Promise<void> {
  // A config that is a symbolic link stays one.
  const config = await realpath(file);
  const draft = `${config}.new`;
  try {
    const { mode, uid, gid } = await stat(config);
    await rm(draft, { force: true });
    const handle = await open(draft, 'wx', 0o600);
    try {
      // Only root can keep the owner, but a member of the group can keep that.
      await handle
        .chown(uid, gid)
        .catch(() => handle.chown(-1, gid))
        .catch(() => undefined);
      await handle.chmod(mode & 0o777);
      await handle.writeFile(content);
      await handle.sync();
    } finally {
      await handle.close();
    }
    // Nothing is awaited between these two, so an editor has only microseconds in which to save unnoticed.
    lastCheck(config);
    renameSync(draft, config + suffix);
    await syncFolder(dirname(config));
  } catch (error) {
    await rm(draft, { force: true }).catch(() => undefined);
    if (error instanceof Failure) throw error;
    const cure = codeOf(error) === 'ENOSPC' ? 'free some room' : 'let the appliance write in its folder';
    throw new Failure('wrong-state', `the config cannot be written (${reasonOf(error)})`, cure);
  }
}
