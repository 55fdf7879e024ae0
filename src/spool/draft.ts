import { open, rename, rm, type FileHandle } from 'node:fs/promises';
import { dirname } from 'node:path';
import { SpoolError } from './error.js';
import { encodeFrames } from './frames.js';
import type { Document, Medium, Records } from './model.js';

const MAX_DOCUMENT_BYTES = 4 * 1024 ** 3;

/** Ends the name of a file that nobody has been promised yet, and that a crash therefore makes rubbish. */
export const UNSEALED = '.part';

/** The spool's side of a draft. */
interface DraftOwner {
  /** A kept draft is synced as it grows, without making the writer wait. */
  readonly kept: boolean;
  /** Throws unless the disk can spare this many bytes. */
  makeRoom(bytes: number): void;
  remove(): void;
}

/** A document that is still being written. */
export class Draft<M extends Medium> {
  private syncing: Promise<void> | undefined;
  private syncedBytes = 0;

  constructor(
    private readonly path: string,
    private readonly file: FileHandle,
    private written: Document<M>,
    private readonly owner: DraftOwner,
  ) {}

  get id(): string {
    return this.written.id;
  }

  get records(): number {
    return this.written.records;
  }

  get bytes(): number {
    return this.written.bytes;
  }

  /** Once this resolves the records outlive the process. If it rejects, none was added, and it may be tried again. */
  async write(records: readonly Records[M][]): Promise<void> {
    const frames = encodeFrames(this.written.medium, records);
    if (this.bytes + frames.length > MAX_DOCUMENT_BYTES) {
      throw new SpoolError('too-large', "the document is over the spool's limit of 4 GiB; split it");
    }
    this.owner.makeRoom(frames.length);
    for (let done = 0; done < frames.length;) {
      done += (await this.file.write(frames, done, frames.length - done, this.bytes + done)).bytesWritten;
    }
    this.written = {
      ...this.written,
      records: this.records + records.length,
      bytes: this.bytes + frames.length,
    };
    // A failure here is left for seal() to find.
    if (this.owner.kept) this.syncing ??= this.syncBehind().catch(() => undefined);
  }

  /** Once this resolves, all that has been written outlives a power cut. */
  async sync(): Promise<void> {
    const { bytes } = this;
    await this.file.datasync();
    if (this.syncedBytes === 0) await syncFolder(dirname(this.path));
    this.syncedBytes = bytes;
  }

  /** Syncs and closes it. The document is then for a job or an output to take, or for the caller to remove. */
  async seal(): Promise<Document<M>> {
    await this.syncing;
    await this.file.truncate(this.bytes);
    if (this.owner.kept) {
      await this.sync();
    } else {
      await this.file.datasync();
      await rename(this.path + UNSEALED, this.path);
      await syncFolder(dirname(this.path));
    }
    await this.close();
    return this.written;
  }

  /** Lets go of the file. A kept draft can be recovered later. */
  async close(): Promise<void> {
    await this.syncing;
    await this.file.close();
  }

  async discard(): Promise<void> {
    await this.close();
    if (!this.owner.kept) await rm(this.path + UNSEALED, { force: true });
    this.owner.remove();
  }

  private async syncBehind(): Promise<void> {
    try {
      do await this.sync();
      while (this.syncedBytes < this.bytes);
    } finally {
      this.syncing = undefined;
    }
  }
}

/** A new file's name is not safe until its folder has been synced too. */
export async function syncFolder(path: string): Promise<void> {
  const folder = await open(path, 'r');
  try {
    await folder.sync();
  } finally {
    await folder.close();
  }
}
