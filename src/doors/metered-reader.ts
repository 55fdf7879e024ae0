import type { Socket } from 'node:net';
import { Publisher } from '../base/publisher.js';
import { noteBytesReceived } from './buffer-garbage.js';

const MEGABYTE = 1024 * 1024;
/** Past this, only an address that has next to nothing in memory may add to it. */
const CROWDED_BYTES = 3 * MEGABYTE;
const FULL_BYTES = 4 * MEGABYTE;
const MODEST_BYTES = MEGABYTE / 4;
const SLICE_BYTES = 8192;

export const TOO_BUSY = 'too much is arriving at once; send it again later';

/** What callers have in memory, at every door of this process. */
const inMemory = { total: 0, byAddress: new Map<string, number>() };

/**
 * Reads a caller's socket. Node takes in 64 KiB from every connection whether or not its session is ready, so a limit on
 * connections is no limit on memory: a caller whose bytes do not fit has to be sent away.
 */
export class MeteredReader {
  private readonly address: string;
  private inHand = 0;
  private kept = 0;
  private counted = 0;
  private received = 0;
  private released = false;
  private readonly check = (): void => {
    noteBytesReceived(this.socket.bytesRead - this.received);
    this.received = this.socket.bytesRead;
    const before = this.counted;
    const limit = this.recount() > MODEST_BYTES ? CROWDED_BYTES : FULL_BYTES;
    if (this.counted > before && inMemory.total > limit) this.overflowed();
  };

  constructor(
    private readonly socket: Socket,
    private readonly overflowed: () => void,
  ) {
    this.address = socket.remoteAddress ?? '';
    socket.on('readable', this.check);
  }

  /** Some of what has arrived, if anything has. It counts as in memory until the next read. */
  read(most: number): Buffer | undefined {
    const { socket } = this;
    const chunk = socket.read(socket.readableLength > most ? most : undefined) as Buffer | null;
    this.inHand = chunk?.length ?? 0;
    this.recount();
    return chunk ?? undefined;
  }

  /** Says how much the session is keeping of what it read before. */
  keep(bytes: number): void {
    this.kept = bytes;
    this.check();
  }

  release(): void {
    this.released = true;
    this.socket.off('readable', this.check);
    this.recount();
  }

  /** Returns the count for the whole address. */
  private recount(): number {
    const bytes = this.released ? 0 : this.kept + this.inHand + this.socket.readableLength;
    const theirs = (inMemory.byAddress.get(this.address) ?? 0) + bytes - this.counted;
    inMemory.total += bytes - this.counted;
    this.counted = bytes;
    if (theirs > 0) inMemory.byAddress.set(this.address, theirs);
    else inMemory.byAddress.delete(this.address);
    return theirs;
  }
}

/** Drops whatever else a caller sends. */
export function dropInput(socket: Socket): Socket {
  if (socket.listenerCount('data', countDropped) === 0) socket.on('data', countDropped);
  return socket.resume();
}

function countDropped({ length }: Buffer): void {
  noteBytesReceived(length);
}

/** All that comes on a data connection, which is closed at its end. */
export async function* meteredBytes(socket: Socket): AsyncIterable<Buffer> {
  const reader = new MeteredReader(socket, () => socket.destroy(new Error(TOO_BUSY)));
  const activity = new Publisher<void>();
  const closed = new AbortController();
  const wake = (): void => activity.publish();
  socket
    .on('readable', wake)
    .on('end', wake)
    .on('close', () => closed.abort());
  try {
    while (!socket.readableEnded) {
      if (socket.destroyed) throw socket.errored ?? new Error('the connection was closed');
      const chunk = reader.read(SLICE_BYTES);
      if (chunk) yield chunk;
      else await activity.next(closed.signal);
    }
    socket.destroy();
  } finally {
    reader.release();
  }
}
