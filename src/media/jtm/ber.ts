import { cure, option } from '../../base/problem.js';
import type { Batches } from '../batches.js';
import { chunksOf, type ByteSource } from '../bytes.js';
import { MediaError } from '../error.js';

/** Identifier octets. */
export const TAG = { bitString: 0x03, octetString: 0x04, graphicString: 0x19, set: 0x31 } as const;
export const CONSTRUCTED = 0x20;
export const INDEFINITE = 0x80;
export const END_OF_CONTENTS = Uint8Array.of(0, 0);

const MAX_DEPTH = 32;

/** What a document type makes of its values. It throws a `MediaError` at anything that its type does not allow. */
export interface Schema<T> {
  /** The records finished so far, which the reader takes away. */
  readonly records: T[];
  /** `depth` is 0 for a value of the document itself. */
  open(tag: number, depth: number): void;
  /** The next piece of a primitive value. */
  contents(bytes: Buffer): void;
  close(depth: number): void;
}

interface OpenValue {
  readonly primitive: boolean;
  readonly definite: boolean;
  /** The offset that it ends at or, if it is indefinite, must end by. */
  readonly end: number;
}

export function hexOf(tag: number): string {
  return tag.toString(16).toUpperCase().padStart(2, '0');
}

/** Reads the Basic Encoding Rules in whatever pieces they arrive, holding no more than one header. */
export class BerReader<T> {
  /** How many values have been opened without fault. */
  values = 0;
  private readonly open: OpenValue[] = [];
  private offset = 0;
  private rest: Buffer = Buffer.alloc(0);

  constructor(private readonly schema: Schema<T>) {}

  push(chunk: Buffer): T[] {
    const bytes = this.rest.length > 0 ? Buffer.concat([this.rest, chunk]) : chunk;
    let at = 0;
    try {
      while (at < bytes.length) {
        const used = this.step(bytes, at);
        if (used === 0) break;
        at += used;
        this.offset += used;
        while (this.open.at(-1)?.definite && this.open.at(-1)?.end === this.offset) this.close();
      }
    } catch (error) {
      throw error instanceof MediaError ? this.errorAtOffset(error.cause) : error;
    }
    this.rest = Buffer.from(bytes.subarray(at));
    return this.schema.records.splice(0);
  }

  end(): void {
    if (this.open.length > 0 || this.rest.length > 0)
      throw this.errorAtOffset('the document ends inside a value');
  }

  private errorAtOffset(fault: string): MediaError {
    return new MediaError(
      `at offset ${this.offset}: ${fault}`,
      cure`the file is damaged, or needs another ${option('from')}`,
    );
  }

  /** Takes one header or one piece of contents. Returns the bytes used, which are none if it must wait for more. */
  private step(bytes: Buffer, at: number): number {
    const parent = this.open.at(-1);
    const limit = parent?.end ?? Infinity;
    if (parent?.primitive) {
      const piece = bytes.subarray(at, Math.min(bytes.length, at + limit - this.offset));
      this.schema.contents(piece);
      return piece.length;
    }
    const [tag, first] = [bytes.readUInt8(at), bytes[at + 1]];
    if (first === undefined) return 0;
    const size = first > INDEFINITE ? 2 + first - INDEFINITE : 2;
    if (first === 0xff) throw new MediaError('a length starts with FF');
    if (at + size > bytes.length) return 0;
    let length = first < INDEFINITE ? first : 0;
    for (let digit = at + 2; digit < at + size; digit++) length = length * 256 + bytes.readUInt8(digit);
    const end = this.offset + size + length;
    if (end > Math.min(limit, Number.MAX_SAFE_INTEGER))
      throw new MediaError('a value is longer than what holds it');

    if (tag === 0 && first === 0 && parent?.definite === false) this.close();
    else this.enter(tag, first === INDEFINITE ? undefined : end, limit);
    return size;
  }

  private enter(tag: number, end: number | undefined, limit: number): void {
    const primitive = (tag & CONSTRUCTED) === 0;
    if (primitive && end === undefined) throw new MediaError('a primitive value has no length');
    if (this.open.length >= MAX_DEPTH) throw new MediaError(`values are nested over ${MAX_DEPTH} deep`);
    this.schema.open(tag, this.open.length);
    this.open.push({ primitive, definite: end !== undefined, end: end ?? limit });
    this.values++;
  }

  private close(): void {
    this.open.pop();
    this.schema.close(this.open.length);
  }
}

export async function* readBer<T>(bytes: ByteSource, schema: Schema<T>): Batches<T> {
  const reader = new BerReader(schema);
  for await (const chunk of chunksOf(bytes)) yield reader.push(chunk);
  reader.end();
}

/** No other format gets this far by chance, so a later fault is one in a JTM document. */
const CONVINCING_VALUES = 4;

export function fitsSchema<T>(head: Buffer, whole: boolean, schema: Schema<T>): boolean {
  const reader = new BerReader(schema);
  try {
    reader.push(head);
    if (whole) reader.end();
    return reader.values > 0;
  } catch (error) {
    if (!(error instanceof MediaError)) throw error;
    return reader.values >= CONVINCING_VALUES;
  }
}

/** A tag and a length in its shortest form, a character a byte. */
export function headerOf(tag: number, length: number): string {
  if (length < INDEFINITE) return String.fromCharCode(tag, length);
  const digits: number[] = [];
  for (let left = length; left > 0; left = Math.floor(left / 256)) digits.unshift(left % 256);
  return String.fromCharCode(tag, INDEFINITE + digits.length, ...digits);
}
