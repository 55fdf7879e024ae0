import { write } from './dial.js';
import { readFile } from 'node:fs/promises';
import type { Socket } from 'node:net';
import { setTimeout } from 'node:timers/promises';

/** About a page. */
const MIN_AHEAD_BYTES = 4096;
const MAX_AHEAD_BYTES = 65_536;
/** A faster receiver is sent what it takes in this time. */
const AHEAD_MS = 100;
const MAX_PAUSE_MS = 1000;

/**
 * Keeps a sender a page or so ahead of a slow receiver. The kernel would take megabytes, which HOLD and SKIP cannot call
 * back, and Node has no way to make its buffer smaller.
 */
export class SendWindow {
  private size = MIN_AHEAD_BYTES;
  private used = 0;

  constructor(private readonly socket: Socket) {}

  /** Resolves when there is room for more. */
  async write(bytes: Uint8Array, signal: AbortSignal): Promise<void> {
    await write(this.socket, bytes, signal);
    if ((this.used += bytes.length) < this.size) return;
    this.used = 0;
    let waited = 0;
    while (!this.socket.destroyed && (await queuedBytes(this.socket)).untaken > MIN_AHEAD_BYTES / 2) {
      const pause = Math.min(MAX_PAUSE_MS, 1 + waited / 4);
      await setTimeout(pause, undefined, { signal });
      waited += pause;
    }
    const fitting = this.size * Math.min(2, AHEAD_MS / waited);
    this.size = Math.max(MIN_AHEAD_BYTES, Math.min(MAX_AHEAD_BYTES, fitting));
  }
}

/**
 * Node cannot ask, but Linux shows each connection's queues; elsewhere both are 0. `untaken` also counts what a receiver
 * on this machine has not read.
 */
export async function queuedBytes(socket: Socket): Promise<{ unacknowledged: number; untaken: number }> {
  const { localPort = 0, remotePort = 0, remoteFamily } = socket;
  const queues = (table: string, from: number, to: number): number[] =>
    (new RegExp(`:${hex(from)} \\w+:${hex(to)} \\w\\w (\\w+):(\\w+)`).exec(table) ?? []).map((digits) =>
      parseInt(digits, 16),
    );
  const table = await readFile(`/proc/net/tcp${remoteFamily === 'IPv6' ? '6' : ''}`, 'latin1').catch(
    () => '',
  );
  const [, unacknowledged = 0] = queues(table, localPort, remotePort);
  const [, , unread = 0] = queues(table, remotePort, localPort);
  // Bytes that have arrived are in both queues until a delayed ACK comes.
  return { unacknowledged, untaken: Math.max(unacknowledged, unread) };
}

function hex(port: number): string {
  return port.toString(16).toUpperCase().padStart(4, '0');
}
