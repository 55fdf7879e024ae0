import { queuedBytes, SendWindow } from './send-window.js';
import type { Socket } from 'node:net';
import { finished } from 'node:stream/promises';
import { setTimeout } from 'node:timers/promises';
import type { Clock } from '../../../base/clock.js';
import { untilAny } from '../../../base/signals.js';
import type { Endpoint } from '../../address.js';
import { connect, write } from './dial.js';
import type { Form } from './output-encoding.js';
import type { Transfer } from './output-transfer.js';

/** A listener that is restarted for each output, as `nc -l` in a loop is, is away for a moment. */
const CONNECT_PAUSES_MS = [100, 400];
const RESET_WAIT_MS = 250;
const CLOSE_WAIT_MS = 30_000;

export async function connectPatiently(to: Endpoint, clock: Clock, signal: AbortSignal): Promise<Socket> {
  for (const pause of CONNECT_PAUSES_MS) {
    const socket = await connect(to, signal).catch(() => undefined);
    if (socket) return socket;
    await clock.sleep(pause, signal);
  }
  return connect(to, signal);
}

/** Resolves when the receiver has the whole output, as far as TCP can tell. */
export async function sendToSocket(
  transfer: Transfer,
  socket: Socket,
  form: Form,
  clock: Clock,
): Promise<void> {
  const { signal } = transfer;
  socket.resume();
  const window = new SendWindow(socket);
  for await (const { bytes } of transfer.pieces(form)) await window.write(bytes, signal);
  // A receiver that has gone looks like one that has only closed its own half, until it answers with a reset.
  if (socket.readableEnded) await clock.sleep(RESET_WAIT_MS, signal);
  await write(socket, Buffer.of(), signal);
  await closeInOrder(socket, signal);
}

/** The receiver's close is its receipt. One that never closes is believed once it has acknowledged every byte. */
export async function closeInOrder(
  socket: Socket,
  parent: AbortSignal,
  waitMs = CLOSE_WAIT_MS,
): Promise<void> {
  const over = new AbortController();
  const acknowledged = async (signal: AbortSignal): Promise<void> => {
    do await setTimeout(waitMs, undefined, { signal, ref: false });
    while (socket.writableLength > 0 || (await queuedBytes(socket)).unacknowledged > 0);
  };
  await untilAny([parent, over.signal], (signal) =>
    Promise.race([finished(socket.end()), acknowledged(signal)]).finally(() => over.abort()),
  );
  socket.destroy();
}
