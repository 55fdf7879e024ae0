// The Data Transfer Protocol of RFC 171 and RFC 264: its constants, and the sending side.
import type { Dtp, Level } from './dialect.js';

export const TYPE = {
  unboundedData: 0xb0,
  dleData: 0xb1,
  countedData: 0xb2,
  modes: 0xb3,
  separator: 0xb4,
  error: 0xb5,
  abort: 0xb6,
  noOp: 0xb7,
  unboundedControl: 0xb8,
  dleControl: 0xb9,
  countedControl: 0xba,
  lastReserved: 0xbf,
} as const;

/** The codes of an error transaction. A reserved type is reported as itself. */
export const DTP_ERROR = { unspecified: 0, outOfSync: 1, brokenSequence: 2, badDle: 3 } as const;

/** This is not ASCII's DLE, which is 0x10. */
export const DLE = 0x90;
export const ETX = 0x03;
export const DESCRIPTOR_BYTES = 9;
export const UNNUMBERED = 0xffff;

export const ALL_MODES = 0x3f;
export const COUNTED_MODES = 0x30;

export type Channel = 'data' | 'control';
export type Framing = 'counted' | 'dle' | 'unbounded';

/** In the order that the RFC prefers. */
const MODE_BITS: Readonly<Record<Channel, readonly (readonly [Framing, number])[]>> = {
  data: [
    ['counted', 0x10],
    ['dle', 0x04],
    ['unbounded', 0x01],
  ],
  // An unbounded control transaction would be the last thing that could be sent.
  control: [
    ['counted', 0x20],
    ['dle', 0x08],
  ],
};

/** The best framing among the modes that the other side receives. */
export function framingFor(channel: Channel, receives: number): Framing | undefined {
  return MODE_BITS[channel].find(([, bit]) => receives & bit)?.[0];
}

/** Makes and numbers the transactions of one direction. */
export class DtpEncoder {
  private sent = 0;

  constructor(private readonly dtp: Dtp) {}

  modes(sends: number, receives: number): Buffer {
    return Buffer.of(TYPE.modes, ...(this.dtp.revised ? [] : [sends]), receives);
  }

  /** A counted transaction holds at most 2,097,151 bytes. */
  transaction(channel: Channel, framing: Framing, info: Uint8Array): Buffer {
    const type = TYPE[`${framing}${channel === 'control' ? 'Control' : 'Data'}`];
    if (framing === 'unbounded') return Buffer.concat([Buffer.of(type), info]);
    if (framing === 'dle') {
      const doubled = Buffer.from(info).toString('latin1').replaceAll('\x90', '\x90\x90');
      return Buffer.concat([Buffer.of(type), Buffer.from(doubled, 'latin1'), Buffer.of(DLE, ETX)]);
    }
    const descriptor = Buffer.alloc(DESCRIPTOR_BYTES);
    descriptor[0] = type;
    descriptor.writeUIntBE(8 * info.length, 1, 3);
    descriptor.writeUInt16BE(this.nextNumber(), 5);
    return Buffer.concat([descriptor, info]);
  }

  separator(level: Level): Buffer {
    const number = this.dtp.revised ? highAndLow(this.nextNumber()) : [];
    return Buffer.of(TYPE.separator, this.dtp.levels[level], ...number);
  }

  error(code: number, number = UNNUMBERED): Buffer {
    return Buffer.of(TYPE.error, code, ...highAndLow(number).slice(this.dtp.revised ? 0 : 1));
  }

  private nextNumber(): number {
    return this.sent++ & 0xffff;
  }
}

function highAndLow(number: number): number[] {
  return [number >> 8, number & 0xff];
}
