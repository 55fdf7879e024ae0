import type { Documents } from '../spool/documents.js';
import type { Draft } from '../spool/draft.js';
import type { Document } from '../spool/model.js';

const TAIL_BYTES = 4096;

/** Bytes that have arrived and are no job yet. All but the last few wait on disk, and a crash leaves none behind. */
export class IncomingBytes {
  length = 0;
  private tail = Buffer.alloc(0);
  private used = 0;
  private draft: Draft<'bytes'> | undefined;
  private document: Document<'bytes'> | undefined;

  constructor(private readonly documents: Documents) {}

  get inMemory(): number {
    return this.tail.length;
  }

  async add(bytes: Uint8Array): Promise<void> {
    this.length += bytes.length;
    if (this.used + bytes.length > TAIL_BYTES) {
      this.draft ??= await this.documents.draft('bytes');
      await this.draft.write(this.used > 0 ? [this.tail.subarray(0, this.used), bytes] : [bytes]);
      this.used = 0;
      return;
    }
    if (this.used + bytes.length > this.tail.length) {
      this.tail = Buffer.concat([this.tail], Math.min(TAIL_BYTES, 2 * (this.used + bytes.length)));
    }
    this.tail.set(bytes, this.used);
    this.used += bytes.length;
  }

  /** Lets go of the open file. Nothing may be added after this. */
  async seal(): Promise<void> {
    this.document ??= await this.draft?.seal();
  }

  /** Seals it, and reads it from the start. */
  async *bytes(): AsyncIterable<Uint8Array> {
    await this.seal();
    if (this.document) for await (const chunks of this.documents.read(this.document)) yield* chunks;
    if (this.used > 0) yield this.tail.subarray(0, this.used);
  }

  async discard(): Promise<void> {
    const { draft } = this;
    this.draft = this.document = undefined;
    await draft?.discard();
  }
}
