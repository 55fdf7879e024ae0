import { MediaError } from '../../../media/error.js';
import { BerReader, type Schema } from '../../../media/jtm/ber.js';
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

class Trees implements Schema<Value> {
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

/** Finds the whole values in a stream, in whatever pieces it arrives. It throws only a JtmError. */
export class ValueReader {
  private readonly reader = new BerReader(new Trees());

  push(chunk: Buffer): Value[] {
    try {
      return this.reader.push(chunk);
    } catch (error) {
      throw asProtocolError(error);
    }
  }
}

/** The cure that a MediaError offers is for a file, so only its cause is kept. */
export function asProtocolError(error: unknown): unknown {
  if (!(error instanceof MediaError)) return error;
  return refusal('sf-protocol-error', `bad BER: ${error.cause}`);
}
