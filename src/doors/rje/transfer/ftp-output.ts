import { unlessAborted } from '../../../base/signals.js';
import type { RjeContext } from '../context.js';
import type { Site } from '../settings.js';
import type { Remote } from '../sites.js';
import { encodeEnd, encodeMarker, type RecordMode } from '../wire/ftp-modes.js';
import { NoAccess } from './dial.js';
import { Ftp, recordModeOf, type DataTransfer } from './ftp.js';
import { inCode, type Form } from './output-encoding.js';
import type { Transfer } from './output-transfer.js';
import { SendWindow } from './send-window.js';

const SETTLING_MS = 250;
const REMEMBER_EVERY_MS = 1000;
/** The server's reason for closing the data connection follows on the other one. */
const REASON_WAIT_MS = 2000;

/** Appends an output to a file. With a restart point, it goes on exactly where the file leaves off. */
export async function sendByFtp(
  transfer: Transfer,
  site: Site,
  remote: Remote,
  context: RjeContext,
): Promise<void> {
  const ftp = new Ftp(site, remote, context.listeners, transfer.signal);
  const records = recordModeOf(site, remote);
  const form = { ...remote, codePage: site.code_page, records };
  try {
    await ftp.open('output');
    await (records
      ? sendRecords(ftp, transfer, form, records, context)
      : sendStream(ftp, transfer, form, context));
  } finally {
    ftp.close();
  }
}

async function sendStream(ftp: Ftp, transfer: Transfer, form: Form, { clock }: RjeContext): Promise<void> {
  const { point, signal } = transfer;
  let size = await ftp.size(point?.kind === 'size' ? undefined : 0);
  let arrived = 0;
  if (point?.kind === 'size') {
    // The server may still be storing the last of the transfer that was cut off.
    for (let earlier; size !== earlier; size = await ftp.size()) {
      earlier = size;
      await clock.sleep(SETTLING_MS, signal);
    }
    if (size === undefined || size < point.base) throw fileChanged();
    arrived = size - point.base;
    transfer.position = point.block;
  }
  await sendData(await ftp.begin('APPE'), signal, async (send) => {
    for await (const { bytes, block, fresh } of transfer.pieces(form)) {
      if (fresh && !(point?.kind === 'size' && block === point.block && size === point.base + arrived)) {
        transfer.point = size === undefined ? { kind: 'unknown' } : { kind: 'size', block, base: size };
        transfer.remember();
        arrived = 0;
      }
      const rest = bytes.subarray(arrived);
      arrived -= bytes.length - rest.length;
      if (size !== undefined) size += rest.length;
      if (rest.length > 0) await send(rest);
    }
    if (arrived > 0) throw fileChanged();
  });
}

function fileChanged(): NoAccess {
  return new NoAccess('file', 'the file has changed since the transfer was cut off', 'give RESTART');
}

async function sendRecords(
  ftp: Ftp,
  transfer: Transfer,
  form: Form,
  mode: RecordMode,
  { clock }: RjeContext,
): Promise<void> {
  const point = transfer.point?.kind === 'marker' ? transfer.point : undefined;
  let rememberedAt = -Infinity;
  const marked = (ours: string, marker: string): void => {
    if (!/^\d{1,10}$/.test(ours)) return;
    transfer.point = { kind: 'marker', block: Number(ours), marker };
    if (clock.now() - rememberedAt < REMEMBER_EVERY_MS) return;
    rememberedAt = clock.now();
    transfer.remember();
  };
  if (point) transfer.position = point.block;
  const begun = await ftp.begin('APPE', { at: point?.marker, marked });
  transfer.point = point ?? { kind: 'unknown' };
  transfer.remember();
  await sendData(begun, transfer.signal, async (send) => {
    for await (const { bytes, block } of transfer.pieces(form)) {
      await send(Buffer.concat([encodeMarker(mode, inCode(String(block), form)), bytes]));
    }
    await send(encodeEnd(mode));
  });
}

async function sendData(
  transfer: DataTransfer,
  signal: AbortSignal,
  work: (send: (bytes: Uint8Array) => Promise<void>) => Promise<void>,
): Promise<void> {
  const data = transfer.data.resume();
  const window = new SendWindow(data);
  try {
    await work((bytes) => window.write(bytes, signal));
  } catch (error) {
    if (!data.errored) throw error;
    const verdict = transfer.confirmed().catch((reason: unknown) => reason);
    throw (await unlessAborted(verdict, AbortSignal.timeout(REASON_WAIT_MS)).catch(() => undefined)) ?? error;
  }
  data.end();
  await transfer.confirmed();
}
