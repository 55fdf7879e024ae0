// A paper tape punch that takes a byte a row.
import * as z from 'zod';
import { cardCode, CODE_NAMES } from '../../../src/media/code.js';
import { PARITIES } from '../../../src/media/parity.js';
import { tapeOfDeck, USUAL_STYLE } from '../../../src/media/tape/text.js';
import type { TapePunch } from '../../device.js';
import { withGrace } from '../../flow/grace-period.js';
import { PacedWriter, pacingKeys } from '../../flow/paced-writer.js';
import { orClose } from '../../links/link.js';
import { bytesOf, sequence } from '../control-sequence.js';
import type { WireDriver } from '../driver.js';
import { DC2, DC4, tapeKeys } from '../tape-keys.js';

const settings = z.strictObject({
  ...pacingKeys,
  ...tapeKeys,
  // An ETX would be punched, and one among the rows would be answered.
  flow_control: pacingKeys.flow_control.unwrap().exclude(['etx-ack']).default('xon-xoff'),
  rows_per_second: z.number().positive().default(75),
  code: z.enum(CODE_NAMES).default('029'),
  tape_parity: z.enum(PARITIES).default(USUAL_STYLE.parity),
  leader: z.int().min(0).max(1000).default(USUAL_STYLE.leader),
  newline: sequence.default('CR LF'),
});
type Settings = z.infer<typeof settings>;

const SWITCH_OFF_MS = 2000;

export const driver: WireDriver<Settings> = {
  kind: 'punch',
  medium: 'wire',
  settings,
  create(settings, link, speed): TapePunch {
    const open = PacedWriter.opener(settings, link, speed);
    const style = {
      code: cardCode(settings.code),
      parity: settings.tape_parity,
      leader: settings.leader,
      newline: bytesOf(settings.newline, { lines: 1, columns: 1 }),
    };
    return {
      kind: 'punch',
      tape: { rowsOf: (cards) => tapeOfDeck(cards, style) },
      async connect(panel, signal) {
        const writer = await open(panel, signal);
        const { connection } = writer;
        // A crash in mid-tape leaves the punch on. A shared line sees to that before anything is printed.
        if (settings.device_control && !connection.reserve)
          await orClose(connection, connection.write(Buffer.of(DC4), signal));
        return {
          lost: connection.lost,
          close: () => connection.close(),
          async punch(rows, sent, punchSignal) {
            const reservation = await connection.reserve?.(punchSignal);
            await punch(writer, settings, rows, sent, punchSignal).finally(() => reservation?.release());
          },
        };
      },
    };
  },
};

/** A DC4 is punched like any row, and then switches the punch off. The DC2 that switches it on again is not. */
function keptOn(rows: Uint8Array): Uint8Array {
  return Uint8Array.from(Array.from(rows).flatMap((row) => ((row & 0x7f) === DC4 ? [row, DC2] : row)));
}

async function punch(
  writer: PacedWriter,
  { device_control, rows_per_second }: Settings,
  rows: Uint8Array,
  sent: (rows: number) => void,
  signal: AbortSignal,
): Promise<void> {
  const rowMs = 1000 / rows_per_second;
  const send = async (bytes: Uint8Array, until: AbortSignal): Promise<void> => {
    await writer.ready(bytes.length, bytes.length * rowMs, until);
    await writer.send(bytes, bytes.length * rowMs, until);
  };
  // A punch that is off line has spoilt no tape yet.
  await writer.ready(1, 0, signal);
  sent(0);
  try {
    if (device_control) await send(Buffer.of(DC2), signal);
    for (let at = 0; at < rows.length; at += writer.pieceSize) {
      const piece = rows.subarray(at, at + writer.pieceSize);
      await send(device_control ? keptOn(piece) : piece, signal);
      sent(at + piece.length);
    }
    if (device_control) await send(Buffer.of(DC4), signal);
    await writer.drain(signal);
  } catch (error) {
    await writer.abandon();
    // Left on, it would punch the next listing.
    if (device_control)
      await withGrace(signal, SWITCH_OFF_MS, (graced) => writer.send(Buffer.of(DC4), rowMs, graced)).catch(
        () => undefined,
      );
    throw error;
  }
}
