import type { Documents } from '../spool/documents.js';
import type { Draft } from '../spool/draft.js';
import type { Document } from '../spool/model.js';

const TAIL_BYTES = 4096;

/** Bytes that have arrived and are no job yet. All but the last few wait on disk, and a crash leaves none behind. */
export class IncomingBytes {
  length = 0;
  private tail = Buffer.alloc(0);
  private draft: Draft<'bytes'> | undefined;
  private document: Document<'bytes'> | undefined;

  constructor(private readonly documents: Documents) {}

  get inMemory(): number {
    return this.tail.length;
  }

  async add(bytes: Uint8Array): Promise<void> {
    this.length += bytes.length;
    this.tail = Buffer.concat([this.tail, bytes]);
    if (this.tail.length <= TAIL_BYTES) return;
    this.draft ??= await this.documents.draft('bytes');
    await this.draft.write([this.tail]);
    this.tail = Buffer.alloc(0);
  }

  /** Lets go of the open file. Nothing may be added after this. */
  async seal(): Promise<void> {
    this.document ??= await this.draft?.seal();
  }

  /** Seals it, and reads it from the start. */
  async *bytes(): AsyncIterable<Uint8Array> {
    await this.seal();
    if (this.document) for await (const chunks of this.documents.read(this.document)) yield* chunks;
    if (this.tail.length > 0) yield this.tail;
  }

  async discard(): Promise<void> {
    const { draft } = this;
    this.draft = this.document = undefined;
    await draft?.discard();
  }
}
