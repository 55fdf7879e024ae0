import { Mutex } from '../base/mutex.js';
import { describeProblem } from '../base/problem.js';
import { tryToRecord, type DispatchContext } from '../dispatch/context.js';
import { CHUNK_BYTES } from '../media/bytes.js';
import type { Endpoint } from './address.js';
import { Connection } from './connection.js';
import type { DoorContext } from './door.js';
import type { FloodSettings } from './flood-settings.js';
import { TOO_MANY_CONNECTIONS, type Caller, type Listener } from './listener.js';
import { describeForCaller, PublicFailure, Refusal } from './public-failure.js';

const MAX_CONNECTIONS = 256;
const MAX_PER_ADDRESS = 64;
/** Beyond this many, the address that has been quiet longest is forgotten. */
const MAX_ADDRESSES = 4096;
const HOUR_MS = 3_600_000;
const COMPLAINTS_PER_HOUR = 60;

/** How much may be spent in an hour. What has been spent comes back evenly as time passes. */
class HourlyBudget {
  private spent = 0;
  private at = 0;

  constructor(private readonly perHour: number) {}

  left(now: number): number {
    this.spent = Math.max(0, this.spent - ((now - this.at) * this.perHour) / HOUR_MS);
    this.at = now;
    return this.perHour - this.spent;
  }

  take(amount: number, now: number): boolean {
    if (this.left(now) < amount) return false;
    this.spent += amount;
    return true;
  }
}

interface Account {
  readonly jobs: HourlyBudget;
  readonly bytes: HourlyBudget;
  complaint?: { readonly text: string; readonly at: number };
}

export interface LimitedPort {
  readonly name: string;
  readonly at: Endpoint;
  /** The most that the session is given at one read. */
  readonly readBytes?: number;
  serve(connection: Connection, address: string): Promise<void>;
  /** The protocol's words for a caller who is turned away. */
  turnAway(text: string, why: 'not-allowed' | 'busy'): string | Uint8Array;
}

/** Keeps a door's limits on who may send, how much and how often. */
export class FloodLimiter {
  private readonly accounts = new Map<string, Account>();
  private readonly complaints = new HourlyBudget(COMPLAINTS_PER_HOUR);
  private readonly listeners: Listener[] = [];
  private readonly sessions = new Map<Connection, Promise<void>>();
  private closing = false;
  private readonly lanes = { short: new Mutex(), long: new Mutex() };

  constructor(
    private readonly door: string,
    private readonly settings: FloodSettings,
    private readonly context: DispatchContext & Pick<DoorContext, 'listeners'>,
  ) {}

  /** Returns a few words for the `ready` line. */
  async open(limitedPort: LimitedPort): Promise<string> {
    const { allow } = this.settings;
    const listener = await this.context.listeners.open({
      name: limitedPort.name,
      at: limitedPort.at,
      allow,
      maxConnections: MAX_CONNECTIONS,
      maxPerAddress: MAX_PER_ADDRESS,
      serve: (caller) => this.serve(limitedPort, caller),
      refusal: (why, address) => {
        const text =
          why === 'busy'
            ? describeProblem(TOO_MANY_CONNECTIONS)
            : `${address} is not in the "allow" list of [${this.door}]`;
        this.complain(address, text);
        return limitedPort.turnAway(text, why);
      },
    });
    this.listeners.push(listener);
    return listener.description;
  }

  /** Lets each session say why it ends, and then hangs up. */
  async close(): Promise<void> {
    this.closing = true;
    for (const connection of this.sessions.keys()) connection.dismiss('closing');
    await Promise.allSettled(this.sessions.values());
    await Promise.all(this.listeners.splice(0).map((listener) => listener.close()));
  }

  /** Counts a job against its sender, or throws a Refusal. */
  admitJob(address: string): void {
    if (this.accountOf(address).jobs.take(1, this.context.clock.now())) return;
    throw new Refusal(`jobs_per_hour is ${this.settings.jobs_per_hour}`, 'send it again later');
  }

  /** Counts more bytes of a job that has had some already, or throws a Refusal. */
  admitBytes(address: string, more: number, already: number): void {
    this.checkSize(already + more);
    if (this.accountOf(address).bytes.take(more, this.context.clock.now())) return;
    throw new Refusal(`bytes_per_hour is ${this.settings.bytes_per_hour}`, 'send it again later');
  }

  checkSize(bytes: number): void {
    const { max_bytes } = this.settings;
    if (bytes > max_bytes)
      throw new PublicFailure('too-large', `it is over max_bytes, ${max_bytes}`, 'split it');
  }

  /** Setting a job in lines and pages takes megabytes, so jobs take turns. A short one never waits for a long one. */
  inTurn<T>(bytes: number, spoolIt: () => Promise<T>): Promise<T> {
    return this.lanes[bytes > CHUNK_BYTES ? 'long' : 'short'].run(spoolIt);
  }

  /** Returns the words for the caller. Even a fault of ours is told, since some clients take a hang-up for success. */
  describe(error: unknown): string {
    return describeForCaller(error, (text) => this.context.warn(`${this.door}: ${text}`));
  }

  /** Tells the operator of a refusal. Clients retry for ever, so the log gets no repeats and no flood. */
  complain(address: string, text: string): void {
    const now = this.context.clock.now();
    if (this.lastComplaint(address) === text) return;
    this.accountOf(address).complaint = { text, at: now };
    if (!this.complaints.take(1, now)) return;
    const spent = this.complaints.left(now) < 1 ? ' (not every refusal is logged from here on)' : '';
    const message = { kind: 'error', source: this.door, user: address } as const;
    tryToRecord(this.context, () =>
      this.context.spool.messages.post({ ...message, text: `refused: ${text}${spent}` }),
    );
  }

  /** Why this address was last refused, if that was within the hour. */
  lastComplaint(address: string): string | undefined {
    const complaint = this.accounts.get(address)?.complaint;
    return complaint && this.context.clock.now() - complaint.at < HOUR_MS ? complaint.text : undefined;
  }

  private async serve(limitedPort: LimitedPort, { socket, address }: Caller): Promise<void> {
    const connection = new Connection(socket, {
      idleMs: this.settings.idle_seconds * 1000,
      readBytes: limitedPort.readBytes,
    });
    if (this.closing) connection.dismiss('closing');
    const session = limitedPort.serve(connection, address);
    this.sessions.set(connection, session);
    try {
      await session;
    } finally {
      this.sessions.delete(connection);
      connection.release();
    }
  }

  private accountOf(address: string): Account {
    const { accounts, settings } = this;
    const account = accounts.get(address) ?? {
      jobs: new HourlyBudget(settings.jobs_per_hour),
      bytes: new HourlyBudget(settings.bytes_per_hour),
    };
    accounts.delete(address);
    accounts.set(address, account);
    const [oldest = ''] = accounts.keys();
    if (accounts.size > MAX_ADDRESSES) accounts.delete(oldest);
    return account;
  }
}
