import { link, type FileHandle } from 'node:fs/promises';
import { dirname } from 'node:path';
import { syncFolder } from '../base/sync-folder.js';
import { SpoolError } from './error.js';
import { encodeFrames } from './frames.js';
import type { Document, Medium, Records } from './model.js';

const MAX_DOCUMENT_BYTES = 4 * 1024 ** 3;

/**
 * The suffix of a file that has not been acknowledged to anyone, and so is deleted after a crash. A sealed document
 * has this name as well as its own, until the database names it.
 */
export const UNCLAIMED = '.part';

/** The spool's side of a draft. */
interface DraftOwner {
  /** The database names it from the start. */
  readonly kept: boolean;
  /** Its records cannot be had again, so each write is synced. */
  readonly syncEach: boolean;
  /** Throws unless the disk can spare this many bytes. */
  makeRoom(bytes: number): void;
  remove(): void;
}

/** A document that is still being written. */
export class Draft<M extends Medium> {
  /** Set on one that is recovered: its file was missing, or went on after its last sound record. */
  wasCut = false;
  private named = false;
  private sealing: Promise<Document<M>> | undefined;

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

  /** If this rejects, no record was added. Trying again is safe, and rewrites whatever a failed sync dropped. */
  async write(records: readonly Records[M][]): Promise<void> {
    const frames = encodeFrames(this.written.medium, records);
    if (this.bytes + frames.length > MAX_DOCUMENT_BYTES) {
      throw new SpoolError('too-large', "the document is over the spool's limit of 4 GiB", 'split it');
    }
    this.owner.makeRoom(frames.length);
    for (let done = 0; done < frames.length;) {
      done += (await this.file.write(frames, done, frames.length - done, this.bytes + done)).bytesWritten;
    }
    if (this.owner.syncEach) await this.sync();
    const [count, bytes] = [this.records + records.length, this.bytes + frames.length];
    this.written = { ...this.written, records: count, bytes };
  }

  /**
   * Syncs and closes it. The document is then for a job or an output to take, or for the caller to remove.
   * Linux reports a failed sync once, and drops the data. So a failure stands, unless each write was synced.
   */
  seal(): Promise<Document<M>> {
    return this.owner.syncEach ? this.finish() : (this.sealing ??= this.finish());
  }

  /** Lets go of the file. A kept draft can be recovered later. */
  close(): Promise<void> {
    return this.file.close();
  }

  async discard(): Promise<void> {
    await this.close();
    this.owner.remove();
  }

  private async finish(): Promise<Document<M>> {
    await this.file.truncate(this.bytes);
    await this.sync();
    await this.close();
    return this.written;
  }

  private async sync(): Promise<void> {
    await this.file.datasync();
    if (this.named) return;
    if (!this.owner.kept) await link(this.path + UNCLAIMED, this.path);
    await syncFolder(dirname(this.path));
    this.named = true;
  }
}
