import { renameSync } from 'node:fs';
import { open, rm } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { codeOf, reasonOf } from '../../base/problem.js';
import { HostUnavailable } from '../../dispatch/host.js';
import { MediaError } from '../../media/error.js';

/** A simulator's reader file. A deck is written under another name, so that it appears whole or not at all. */
export class DeckFile {
  private readonly staging: string;

  constructor(readonly path: string) {
    this.staging = join(dirname(path), `.${basename(path)}.part`);
  }

  async stage(deck: AsyncIterable<Uint8Array>): Promise<void> {
    try {
      // The folder is shared with another user, who could have left a symbolic link under this name.
      await rm(this.staging, { force: true });
      const file = await open(this.staging, 'wx');
      try {
        for await (const bytes of deck) await file.appendFile(bytes);
        await file.sync();
      } finally {
        await file.close();
      }
    } catch (error) {
      this.refuse(error);
    }
  }

  /** Makes the staged deck appear. */
  publish(): void {
    try {
      renameSync(this.staging, this.path);
    } catch (error) {
      this.refuse(error);
    }
  }

  /** Removes a staged deck that was never published. */
  async unstage(): Promise<void> {
    await rm(this.staging, { force: true }).catch(() => undefined);
  }

  private refuse(error: unknown): never {
    if (error instanceof MediaError || codeOf(error) === 'damaged') throw error;
    throw new HostUnavailable(
      `cannot write ${this.path} (${codeOf(error) ?? reasonOf(error)})`,
      "make its folder, and let chadbox's user write there",
    );
  }
}
