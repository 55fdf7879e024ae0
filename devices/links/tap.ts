import type { Connection, Link } from './link.js';

type Listener = (direction: 'sent' | 'received', bytes: Uint8Array) => void;

interface Traffic {
  /** By the wall clock. */
  readonly at: number;
  readonly direction: Parameters<Listener>[0];
  readonly bytes: Buffer;
}

const MAX_RUNS_KEPT = 200;
/** Bytes that follow one another closely are kept together, up to this many. */
const RUN_BYTES = 64;
const RUN_MS = 2000;

/** A link whose traffic can be watched. */
export class Tap implements Link {
  /** The last few thousand bytes, so that a fault can be looked into after it has happened. */
  readonly latest: Traffic[] = [];
  private readonly listeners = new Set<Listener>();

  constructor(private readonly link: Link) {}

  /** Returns the function that removes the listener. */
  listen(listener: Listener): () => void {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  }

  async open(...[line, receive, signal]: Parameters<Link['open']>): Promise<Connection> {
    const record: Listener = (direction, bytes) => {
      this.keep(direction, bytes);
      for (const listener of this.listeners) listener(direction, bytes);
    };
    const connection = await this.link.open(
      line,
      (bytes) => {
        record('received', bytes);
        receive(bytes);
      },
      signal,
    );
    return altered(connection, {
      write: (bytes, writeSignal) => {
        record('sent', bytes);
        return connection.write(bytes, writeSignal);
      },
    });
  }

  private keep(direction: Traffic['direction'], bytes: Uint8Array): void {
    const { latest } = this;
    const now = Date.now();
    const last = latest.at(-1);
    const joins = last?.direction === direction && last.bytes.length < RUN_BYTES && now - last.at < RUN_MS;
    if (joins) latest[latest.length - 1] = { ...last, bytes: Buffer.concat([last.bytes, bytes]) };
    else latest.push({ at: now, direction, bytes: Buffer.from(bytes) });
    // An idle reader is polled for ever. Only the first and the last of a run of equal polls are kept.
    const polls = latest.slice(-6);
    const repeats = polls.every(
      ({ bytes }, at) => bytes.length === 1 && bytes[0] === polls[at % 2]?.bytes[0],
    );
    if (direction === 'received' && polls.length === 6 && repeats) latest.splice(-4, 2);
    if (latest.length > MAX_RUNS_KEPT) latest.shift();
  }
}

/** The same connection, with some of its methods replaced. */
export function altered(connection: Connection, changes: Partial<Connection>): Connection {
  return {
    lost: connection.lost,
    metered: connection.metered,
    write: (bytes, signal) => connection.write(bytes, signal),
    finish: async (signal) => connection.finish?.(signal),
    reserve: connection.reserve,
    discard: async () => connection.discard?.(),
    modemLines: async () => connection.modemLines?.(),
    portStatus: async () => connection.portStatus?.(),
    close: () => connection.close(),
    ...changes,
  };
}
