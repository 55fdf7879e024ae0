import { LEVELS, type Dtp, type Level } from './dialect.js';
import { ALL_MODES, DESCRIPTOR_BYTES, DLE, DTP_ERROR, ETX, TYPE, UNNUMBERED, type Channel } from './dtp.js';

const MAX_CONTROL_BYTES = 1024;
/** RFC 171 prints this for the abort of a record, against its own pattern of bits. */
const MISPRINTED_RECORD = 0x02;

export type DtpEvent =
  | { readonly kind: 'modes'; readonly receives: number }
  /** A data transaction begins. Its bytes follow as they arrive. */
  | { readonly kind: 'data-start' }
  /** The low `spareBits` of the last byte are filler. */
  | { readonly kind: 'data'; readonly bytes: Buffer; readonly spareBits: number }
  | { readonly kind: 'control'; readonly info: Buffer }
  | { readonly kind: 'separator' | 'abort'; readonly level: Level }
  /** The other side's error transaction. */
  | { readonly kind: 'error'; readonly code: number }
  /** A fault in the other side's bytes, to be reported to it. Nothing can be read after a fatal one. */
  | { readonly kind: 'fault'; readonly code: number; readonly number?: number; readonly fatal: boolean };

type Body =
  | { readonly framing: 'unbounded' }
  | { readonly framing: 'dle'; escaped: boolean }
  | { readonly framing: 'counted'; info: number; filler: number; readonly spareBits: number };

/** Takes one direction's bytes apart, however they are cut, holding no more than one control transaction. */
export class DtpDecoder {
  private events: DtpEvent[] = [];
  private header: number[] = [];
  private body: Body | undefined;
  /** Undefined in a data transaction. */
  private control: Buffer | undefined;
  private spoilt = false;
  private lost = false;
  private expected = 0;
  private unnumbered = 0;

  constructor(private readonly dtp: Dtp) {}

  /** Whether a close now would cut a transaction short. */
  get midTransaction(): boolean {
    return this.header.length > 0 || (this.body !== undefined && this.body.framing !== 'unbounded');
  }

  push(chunk: Buffer): DtpEvent[] {
    for (let at = 0; at < chunk.length && !this.lost;) {
      if (this.body) at += this.readBody(this.body, chunk.subarray(at));
      else this.readHeader(chunk.readUInt8(at++));
    }
    return this.events.splice(0);
  }

  /** The close ends an unbounded transaction, and stands for a file separator after it. */
  end(): DtpEvent[] {
    if (this.lost || this.body?.framing !== 'unbounded') return [];
    const wasData = !this.control;
    this.finish();
    if (wasData) this.events.push({ kind: 'separator', level: 'file' });
    return this.events.splice(0);
  }

  private readHeader(byte: number): void {
    const [type = byte] = this.header;
    const length = this.headerLength(type);
    if (length === undefined) {
      const reserved = type > TYPE.countedControl && type <= TYPE.lastReserved;
      this.lose(reserved ? type : DTP_ERROR.outOfSync);
    } else if (this.header.push(byte) === length) {
      this.begin(type, Buffer.from(this.header.splice(0)));
    }
  }

  private headerLength(type: number): number | undefined {
    const { revised } = this.dtp;
    if (type === TYPE.countedData || type === TYPE.countedControl) return DESCRIPTOR_BYTES;
    if (type === TYPE.modes) return revised ? 2 : 3;
    if (type === TYPE.separator) return revised ? 4 : 2;
    if (type === TYPE.error) return revised ? 4 : 3;
    if (type === TYPE.abort) return 2;
    return type >= TYPE.unboundedData && type <= TYPE.countedControl ? 1 : undefined;
  }

  private begin(type: number, header: Buffer): void {
    const code = header[1] ?? 0;
    const channel = type >= TYPE.unboundedControl ? 'control' : 'data';
    if (type === TYPE.noOp) return;
    if (type === TYPE.modes) this.readModes(header.readUInt8(header.length - 1));
    else if (type === TYPE.error) this.events.push({ kind: 'error', code });
    else if (type === TYPE.abort) this.readLevel('abort', code);
    else if (type === TYPE.separator) {
      if (this.dtp.revised) this.checkNumber(header.readUInt16BE(2));
      this.readLevel('separator', code);
    } else if (header.length === DESCRIPTOR_BYTES) this.readDescriptor(channel, header);
    else if (type === TYPE.dleData || type === TYPE.dleControl)
      this.open(channel, { framing: 'dle', escaped: false });
    else this.open(channel, { framing: 'unbounded' });
  }

  /** The other version's handshake is a byte shorter or longer, and this is where that shows. */
  private readModes(receives: number): void {
    if (receives > ALL_MODES) this.lose(DTP_ERROR.outOfSync);
    else this.events.push({ kind: 'modes', receives });
  }

  private readLevel(kind: 'separator' | 'abort', code: number): void {
    const misprinted = kind === 'abort' && code === MISPRINTED_RECORD ? 'record' : undefined;
    const level = LEVELS.find((name) => this.dtp.levels[name] === code) ?? misprinted;
    if (level && (kind === 'abort' || level !== 'transaction')) this.events.push({ kind, level });
    else this.events.push({ kind: 'fault', code: DTP_ERROR.unspecified, fatal: false });
  }

  private readDescriptor(channel: Channel, descriptor: Buffer): void {
    const bits = descriptor.readUIntBE(1, 3);
    const allBits = bits + descriptor.readUInt8(8);
    // TCP carries whole bytes, so the next transaction could not start where this one ends.
    if (descriptor[4] !== 0 || descriptor[7] !== 0 || allBits % 8 !== 0) {
      this.lose(DTP_ERROR.unspecified);
      return;
    }
    this.checkNumber(descriptor.readUInt16BE(5));
    const info = Math.ceil(bits / 8);
    this.open(channel, { framing: 'counted', info, filler: allBits / 8 - info, spareBits: 8 * info - bits });
    if (allBits === 0) this.finish();
  }

  /** The RFC does not say whether a transaction without a number uses one up, so either will do. */
  private checkNumber(number: number): void {
    if (number === UNNUMBERED) {
      this.unnumbered++;
      return;
    }
    const skipped = (number - this.expected) & 0xffff;
    if (skipped > this.unnumbered && !(number === 0 && this.unnumbered > 0)) {
      this.events.push({
        kind: 'fault',
        code: DTP_ERROR.brokenSequence,
        number: this.expected,
        fatal: false,
      });
    }
    this.expected = number + 1;
    this.unnumbered = 0;
  }

  private open(channel: Channel, body: Body): void {
    this.body = body;
    this.spoilt = false;
    this.control = channel === 'control' ? Buffer.alloc(0) : undefined;
    if (channel === 'data') this.events.push({ kind: 'data-start' });
  }

  /** Returns how many of the bytes it took. */
  private readBody(body: Body, bytes: Buffer): number {
    if (body.framing === 'dle') return this.readTransparent(body, bytes);
    if (body.framing === 'unbounded') {
      this.emitData(bytes);
      return bytes.length;
    }
    const info = Math.min(body.info, bytes.length);
    const filler = Math.min(body.filler, bytes.length - info);
    body.info -= info;
    body.filler -= filler;
    this.emitData(bytes.subarray(0, info), body.info === 0 ? body.spareBits : 0);
    if (body.info + body.filler === 0) this.finish();
    return info + filler;
  }

  private readTransparent(body: { escaped: boolean }, bytes: Buffer): number {
    if (!body.escaped) {
      const pieces: Buffer[] = [];
      let from = 0;
      let escape = bytes.indexOf(DLE);
      for (; escape >= 0 && bytes[escape + 1] === DLE; escape = bytes.indexOf(DLE, from)) {
        pieces.push(bytes.subarray(from, escape + 1));
        from = escape + 2;
      }
      body.escaped = escape >= 0;
      this.emitData(Buffer.concat([...pieces, bytes.subarray(from, body.escaped ? escape : undefined)]));
      return body.escaped ? escape + 1 : bytes.length;
    }
    body.escaped = false;
    if (bytes[0] === DLE) this.emitData(bytes.subarray(0, 1));
    else if (bytes[0] === ETX) this.finish();
    else if (!this.spoilt) {
      this.spoilt = true;
      this.events.push({ kind: 'fault', code: DTP_ERROR.badDle, fatal: false });
    }
    return 1;
  }

  private emitData(bytes: Buffer, spareBits = 0): void {
    if (bytes.length === 0 || this.spoilt) return;
    if (!this.control) this.events.push({ kind: 'data', bytes, spareBits });
    else if (this.control.length + bytes.length > MAX_CONTROL_BYTES) this.lose(DTP_ERROR.unspecified);
    else this.control = Buffer.concat([this.control, bytes]);
  }

  private finish(): void {
    if (this.control && !this.spoilt && !this.lost) this.events.push({ kind: 'control', info: this.control });
    this.body = undefined;
  }

  private lose(code: number): void {
    this.lost = true;
    this.events.push({ kind: 'fault', code, fatal: true });
  }
}
