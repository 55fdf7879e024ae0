import type { Connection, Link } from './link.js';

export type Listener = (direction: 'sent' | 'received', bytes: Uint8Array) => void;

/** A link whose traffic can be watched. */
export class Tap implements Link {
  readonly #listeners = new Set<Listener>();

  constructor(private readonly link: Link) {}

  /** Returns the function that stops it. */
  listen(listener: Listener): () => void {
    this.#listeners.add(listener);
    return () => this.#listeners.delete(listener);
  }

  async open(...[line, receive, signal]: Parameters<Link['open']>): Promise<Connection> {
    const tell: Listener = (direction, bytes) => {
      for (const listener of this.#listeners) listener(direction, bytes);
    };
    const connection = await this.link.open(
      line,
      (bytes) => {
        tell('received', bytes);
        receive(bytes);
      },
      signal,
    );
    return altered(connection, {
      write: (bytes, writeSignal) => {
        tell('sent', bytes);
        return connection.write(bytes, writeSignal);
      },
    });
  }
}

/** The same connection, with some of its methods replaced. */
export function altered(connection: Connection, changes: Partial<Connection>): Connection {
  return {
    lost: connection.lost,
    metered: connection.metered,
    write: (bytes, signal) => connection.write(bytes, signal),
    discard: () => connection.discard(),
    modemLines: () => connection.modemLines(),
    portStatus: () => connection.portStatus(),
    close: () => connection.close(),
    ...changes,
  };
}
