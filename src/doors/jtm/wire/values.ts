import type { Schema } from '../../../media/jtm/ber.js';
import { refusal } from '../diagnostic.js';

const MAX_PDU_BYTES = 1024 * 1024;
const MAX_PDU_VALUES = 20_000;
const LONG_TAG = 0x1f;

/** One BER value, before its type is known. A primitive one has pieces, and a constructed one has members. */
export interface Value {
  readonly tag: number;
  readonly pieces: Buffer[];
  readonly members: Value[];
}

/** Builds the whole values in a stream, for a BerReader. */
export class Trees implements Schema<Value> {
  readonly records: Value[] = [];
  private readonly path: Value[] = [];
  private bytes = 0;
  private values = 0;

  open(tag: number, depth: number): void {
    if ((tag & LONG_TAG) === LONG_TAG) throw refusal('sf-not-supported', 'a tag is over 30');
    if (depth === 0) this.bytes = this.values = 0;
    if (++this.values > MAX_PDU_VALUES)
      throw refusal('sf-too-large', `a PDU has over ${MAX_PDU_VALUES} values`);
    const value = { tag, pieces: [], members: [] };
    this.path.at(-1)?.members.push(value);
    this.path.push(value);
  }

  contents(bytes: Buffer): void {
    this.bytes += bytes.length;
    if (this.bytes > MAX_PDU_BYTES) throw refusal('sf-too-large', `a PDU is over ${MAX_PDU_BYTES} bytes`);
    this.path.at(-1)?.pieces.push(bytes);
  }

  close(depth: number): void {
    const value = this.path.pop();
    if (value && depth === 0) this.records.push(value);
  }
}
