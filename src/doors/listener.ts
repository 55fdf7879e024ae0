import { once } from 'node:events';
import { createServer, type AddressInfo, type Server, type Socket } from 'node:net';
import { networkInterfaces } from 'node:os';
import { codeOf, Failure, problem, reasonOf } from '../base/problem.js';
import { allows, describeEndpoint, LOOPBACK, plainAddress, type Endpoint } from './address.js';
import { dropInput } from './connection.js';

const SOCKET_OPTIONS = {
  allowHalfOpen: true,
  noDelay: true,
  keepAlive: true,
  keepAliveInitialDelay: 60_000,
  // Hundreds of callers who never read must not each have thousands of replies waiting.
  highWaterMark: 2048,
};
/** How long a connection that we have finished with may take to accept our last words. */
const LINGER_MS = 5000;
const CLOSING_LINGER_MS = 500;
/** What a lingering caller sends is read and dropped. Hundreds of them would fill memory faster than it is freed. */
const MAX_LINGERING = 8;
const lingering = new Set<Socket>();

/** The cause and the cure for each way in which a port cannot be had. */
const BIND_ERRORS: Readonly<Record<string, readonly string[]>> = {
  EADDRINUSE: ['another program has that port', 'stop it', 'choose another'],
  EACCES: ['a port below 1024 needs the capability CAP_NET_BIND_SERVICE', 'choose a higher one'],
  EADDRNOTAVAIL: ['this machine has no such address', '0.0.0.0 stands for all that it has'],
};

export const TOO_MANY_CONNECTIONS = problem('busy', 'there are too many connections', 'try again later');

export interface Caller {
  /** It stays open for writing after the caller has closed its side. */
  readonly socket: Socket;
  readonly address: string;
}

interface ListenerOptions {
  /** Its name in messages, such as `rje`. */
  readonly name: string;
  readonly at: Endpoint;
  /** By default anyone may call. */
  readonly allow?: readonly string[] | undefined;
  /** Each stands for many callers, so neither `allow` nor `maxPerAddress` applies to it. */
  readonly proxies?: readonly string[];
  readonly maxConnections: number;
  /** Keeps one machine from taking every place. */
  readonly maxPerAddress: number;
  /** The connection is closed when this settles. */
  serve(caller: Caller): Promise<void>;
  /** The protocol's own words for a caller who is turned away. */
  refusal?(why: 'not-allowed' | 'busy', address: string): string | Uint8Array | undefined;
}

export interface Listener {
  /** The address, with the port that was really taken. */
  readonly at: Endpoint;
  /** Such as `rje 127.0.0.1:5005`. */
  readonly description: string;
  /** Sends what has been written, hangs up on everyone, and resolves once each `serve` has settled. */
  close(): Promise<void>;
}

/** Every TCP port that the appliance listens on. */
export class Listeners {
  private readonly connections = new Set<Socket>();

  constructor(
    private readonly warn: (text: string) => void,
    private readonly bound = new Set<Endpoint>(),
  ) {}

  /** How many are connected to the listeners that were opened through this object. */
  get callers(): number {
    return this.connections.size;
  }

  /** Returns a view that knows the same ports, and counts its own callers. */
  branch(): Listeners {
    return new Listeners(this.warn, this.bound);
  }

  async open(options: ListenerOptions): Promise<Listener> {
    const callers = new Map<Caller, Promise<unknown>>();
    const server = createServer(SOCKET_OPTIONS, (socket) => this.admit(socket, options, callers));
    const at = await bind(server, options);
    server.on('error', (error) => this.warn(`${options.name}: ${error.message}`));
    this.bound.add(at);
    const close = async (): Promise<void> => {
      this.bound.delete(at);
      server.close();
      for (const { socket } of callers.keys()) hangUp(socket, CLOSING_LINGER_MS);
      await Promise.all(callers.values());
    };
    return { at, description: `${options.name} ${describeEndpoint(at)}`, close };
  }

  /** Whether a connection to this numeric address would come back to us. */
  isOurs({ host, port }: Endpoint): boolean {
    const address = plainAddress(host);
    return [...this.bound].some(
      (at) =>
        at.port === port &&
        (isWildcard(address) || (isWildcard(at.host) ? isLocal(address) : allows([at.host], address))),
    );
  }

  private admit(socket: Socket, options: ListenerOptions, callers: Map<Caller, Promise<unknown>>): void {
    // Whoever reads the socket sees the error too; unheard, it would end the process.
    socket.on('error', () => undefined);
    const address = plainAddress(socket.remoteAddress ?? '');
    const why = reasonToRefuse(address, options, [...callers.keys()]);
    if (why) {
      socket.end(options.refusal?.(why, address) ?? '', () => socket.destroy());
      return;
    }
    this.connections.add(socket.once('close', () => this.connections.delete(socket)));
    const closed = new Promise((resolve) => socket.once('close', resolve));
    const caller = { socket, address };
    const served = options
      .serve(caller)
      .catch((error: unknown) => {
        if (!socket.destroyed) this.warn(`${options.name}: ${address}: ${reasonOf(error)}`);
      })
      .finally(() => hangUp(dropInput(socket), LINGER_MS));
    callers.set(
      caller,
      Promise.all([served, closed]).then(() => callers.delete(caller)),
    );
  }
}

async function bind(server: Server, { name, at }: ListenerOptions): Promise<Endpoint> {
  try {
    await once(server.listen(at.port, at.host), 'listening');
  } catch (error) {
    const [cause = reasonOf(error), ...cures] = BIND_ERRORS[codeOf(error) ?? ''] ?? [];
    throw new Failure(
      'cannot-listen',
      `${name} cannot listen on ${describeEndpoint(at)}: ${cause}`,
      ...cures,
    );
  }
  const { address, port } = server.address() as AddressInfo;
  return { host: address, port };
}

function reasonToRefuse(
  address: string,
  options: ListenerOptions,
  callers: readonly Caller[],
): 'not-allowed' | 'busy' | undefined {
  if (address === '') return 'not-allowed';
  if (options.proxies?.length && allows(options.proxies, address))
    return callers.length >= options.maxConnections ? 'busy' : undefined;
  if (options.allow && !allows(options.allow, address)) return 'not-allowed';
  const fromThere = callers.filter((caller) => caller.address === address).length;
  return callers.length >= options.maxConnections || fromThere >= options.maxPerAddress ? 'busy' : undefined;
}

function hangUp(socket: Socket, lingerMs: number): void {
  if (socket.destroyed) return;
  const timer = setTimeout(() => socket.destroy(), lingerMs);
  if (lingering.size < MAX_LINGERING) lingering.add(socket);
  socket.once('close', () => {
    clearTimeout(timer);
    lingering.delete(socket);
  });
  if (lingering.has(socket)) socket.end();
  else socket.destroySoon();
}

function isWildcard(address: string): boolean {
  return allows(['0.0.0.0', '::'], address);
}

/** Whether a numeric address is one of this machine's. */
export function isLocal(address: string): boolean {
  const own = Object.values(networkInterfaces()).flatMap((entries = []) =>
    entries.map((entry) => entry.address),
  );
  return allows([...LOOPBACK, ...own], address);
}
