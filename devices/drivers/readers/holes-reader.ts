// A home-built reader that sends the holes of each card. Its profile describes the wire.
import * as z from 'zod';
import { CARD_COLUMNS } from '../../../src/media/card.js';
import { bytesOf, sequence } from '../control-sequence.js';
import type { WireDriver } from '../driver.js';
import { streamKeys, streamReader } from './card-stream.js';
import { FrameParser, hexParser, ROWS, UNUSED_BIT } from './holes-wire.js';

const CARD = { lines: 1, columns: CARD_COLUMNS };

const rowOrder = z
  .string()
  .transform((text) => text.trim().split(/\s+/))
  .refine(
    (rows) =>
      [12, 16].includes(rows.length) &&
      ROWS.every((row) => rows.includes(row)) &&
      rows.filter((row) => row !== UNUSED_BIT).length === ROWS.length,
    `must name each of the rows ${ROWS.join(' ')} once, from the top bit down; for two bytes, add four ${UNUSED_BIT} for the bits that are no row`,
  );

const settings = z
  .strictObject({
    ...streamKeys,
    format: z.enum(['hex', 'packed', 'little-endian', 'big-endian']).default('hex'),
    rows: rowOrder.default([...ROWS]),
    checksum: z.boolean().default(false),
    request: sequence.default(''),
    header: sequence.default(''),
    trailer: sequence.default(''),
    status_bytes: z.int().min(0).max(4).default(0),
    empty_bits: z.int().min(0).max(0x7fffffff).default(0),
  })
  .superRefine(({ format, rows, checksum, header, trailer, status_bytes, empty_bits }, context) => {
    const refuse = (key: string, message: string): void =>
      context.addIssue({ code: 'custom', path: [key], message });
    if (rows.length > ROWS.length && !format.endsWith('endian'))
      refuse('rows', `has 12 bits with format = "${format}"`);
    if (empty_bits > 0 && status_bytes === 0) refuse('empty_bits', 'needs status_bytes');
    if (checksum && format !== 'hex') refuse('checksum', 'is only for format = "hex"');
    for (const [key, value] of Object.entries({ header, trailer, status_bytes })) {
      if (value && format === 'hex') refuse(key, 'is not for format = "hex", whose other lines start with #');
    }
  });
type Settings = z.infer<typeof settings>;

export const driver: WireDriver<Settings> = {
  kind: 'reader',
  medium: 'wire',
  settings,
  create(settings, link) {
    const { format, rows, checksum, status_bytes: statusBytes, empty_bits: emptyBits } = settings;
    const [header, trailer] = [bytesOf(settings.header, CARD), bytesOf(settings.trailer, CARD)];
    return streamReader(
      settings,
      link,
      (queue, panel) =>
        format === 'hex'
          ? hexParser({ rows, checksum }, queue, panel)
          : new FrameParser({ format, rows, header, trailer, statusBytes, emptyBits }, queue),
      settings.request === '' ? undefined : bytesOf(settings.request, CARD),
    );
  },
};
