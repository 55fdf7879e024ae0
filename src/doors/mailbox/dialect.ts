import type { MailboxSettings } from '../mail-settings.js';

/** What a separator ends or an abort takes back, from the least to the greatest. */
export const LEVELS = ['transaction', 'unit', 'record', 'group', 'file'] as const;
export type Level = (typeof LEVELS)[number];

/** A version of the Data Transfer Protocol. */
export interface Dtp {
  /** RFC 264 numbers its separators, has 16-bit numbers in errors, and offers only the modes that it receives. */
  readonly revised: boolean;
  readonly levels: Readonly<Record<Level, number>>;
}

const RFC_171: Dtp = { revised: false, levels: { transaction: 0, unit: 1, record: 3, group: 7, file: 0x0f } };
const RFC_264: Dtp = { revised: true, levels: { transaction: 0, unit: 1, record: 2, group: 3, file: 4 } };

/** A version of the mail box protocol. Of several op codes the first is sent, and all are understood. */
export interface Dialect {
  readonly dtp: Dtp;
  readonly append: readonly [number, ...number[]];
  readonly error: readonly [number, ...number[]];
  readonly acknowledge: readonly [number, ...number[]];
  /** FTP's user name and password. */
  readonly identifiers: readonly number[];
  /** The error code that means "see the text". */
  readonly seeText: number;
  /** Whether a box is named by an ident and not by a byte. */
  readonly idents: boolean;
  readonly addressPages: number;
}

// RFC 278 gives RFC 265's number for its request, and RFC 172's for its replies.
const RFC_278: Dialect = {
  dtp: RFC_264,
  append: [0x05, 0x04],
  error: [0x09, 0x0c],
  acknowledge: [0x0a, 0x0d],
  identifiers: [0x0a, 0x0b],
  seeText: 0x0a,
  idents: true,
  addressPages: 2,
};

export const DIALECTS: Readonly<Record<MailboxSettings['dialect'], Dialect>> = {
  rfc221: {
    dtp: RFC_171,
    append: [0x0b],
    error: [0x09],
    acknowledge: [0x0a],
    identifiers: [0x07, 0x08],
    seeText: 0x09,
    idents: false,
    addressPages: 1,
  },
  rfc278: RFC_278,
  rfc265: { ...RFC_278, error: [0x0c, 0x09], acknowledge: [0x0d, 0x0a] },
};
