import * as z from 'zod';
import type { Device, HaltNote, Panel, Session } from '../../devices/device.js';
import { DeviceFault, type FaultCode } from '../../devices/fault.js';
import { reasonOf } from '../base/problem.js';
import type { Ledger } from '../spool/ledger.js';
import { Publisher } from '../base/publisher.js';
import { BackOff } from '../base/back-off.js';
import { tryToRecord, type DispatchContext } from './context.js';
import { isAborted, lifetime, untilAny } from '../base/signals.js';
import { haltNoteOf } from './xoff-ledger.js';

/** How a device is known in the config. */
export interface DeviceIdentity {
  readonly name: string;
  readonly profile: string;
  readonly link: string;
  /** Its number for RJE's PORT n. */
  readonly port: number | undefined;
}

type DeviceState = 'connecting' | 'idle' | 'busy' | 'draining' | 'stopped' | 'fault';

/** What a device is in the middle of. */
export interface Work {
  /** A deck that is still being read is no job yet. */
  readonly job?: { readonly id: number; readonly name: string; readonly output: string };
  readonly unit: 'pages' | 'cards' | 'rows';
  readonly count: number;
  readonly total?: number | undefined;
  readonly perMinute?: number | undefined;
}

interface DeviceStatus extends DeviceIdentity {
  readonly kind: Device['kind'];
  readonly state: DeviceState;
  readonly fault: { readonly code: FaultCode; readonly message: string } | undefined;
  readonly work: Work | undefined;
  /** The RJE user whose decks a reader is reading. */
  readonly lentTo?: string | undefined;
}

/** Who saw a fault decides what proves it gone: a new connection, work getting done, or the driver's word. */
type FaultSource = 'link' | 'work' | 'driver';

/** Keeps one device connected and at work. A fault is a state here, with a message, and never an exception. */
export abstract class Station<S extends Session = Session> {
  abstract readonly kind: Device['kind'];
  /** Published when the status may have changed. */
  readonly changes = new Publisher<void>();
  protected readonly life = lifetime();
  protected mode: 'started' | 'draining' | 'stopped';
  protected work: Work | undefined;
  private fault: { readonly cause: DeviceFault; readonly seenBy: FaultSource } | undefined;
  private lentTo: string | undefined;
  private connected = false;
  private shift = lifetime();
  private running: Promise<void> | undefined;
  private readonly backOff: BackOff;
  private readonly stopped: Ledger<boolean>;
  private readonly halt: HaltNote | undefined;

  constructor(
    readonly identity: DeviceIdentity,
    protected readonly context: DispatchContext,
  ) {
    this.backOff = new BackOff(context.clock);
    this.stopped = context.spool.ledger('stopped-devices', z.boolean());
    this.mode = this.stopped.get(identity.name) ? 'stopped' : 'started';
    // An emulated machine is a new one after a restart.
    this.halt = identity.link === 'emulated' ? undefined : haltNoteOf(context, identity.name);
  }

  protected abstract connect(panel: Panel, signal: AbortSignal): Promise<S>;

  /** Does the device's work until the signal aborts. */
  protected abstract serve(session: S, signal: AbortSignal): Promise<void>;

  get name(): string {
    return this.identity.name;
  }

  status(): DeviceStatus {
    const cause = this.fault?.cause;
    const fault = cause && { code: cause.code, message: cause.message };
    return {
      ...this.identity,
      kind: this.kind,
      state: this.state(),
      fault,
      work: this.work,
      lentTo: this.lentTo,
    };
  }

  showLoan(user: string | undefined): void {
    this.lentTo = user;
    this.changes.publish();
  }

  open(): void {
    this.running ??= this.run();
  }

  async close(): Promise<void> {
    this.life.abort();
    await this.running;
  }

  /** Given to a device that is started and off line, it overrules an XOFF. */
  start(): void {
    if (this.mode === 'started' && this.fault?.cause.code === 'off-line') this.halt?.set(undefined);
    this.stopped.delete(this.name);
    this.context.spool.afterCommit(() => this.enter('started'));
  }

  /** Stops at once, and stays stopped across restarts. What was under way resumes on `start`. */
  stop(): void {
    this.stopped.set(this.name, true);
    this.enter('stopped');
  }

  /** Stops once the output or deck under way is finished. */
  drain(): void {
    this.stopped.set(this.name, true);
    this.enter(this.work && this.mode !== 'stopped' ? 'draining' : 'stopped');
  }

  /** Shows what the device is in the middle of, or that it has finished. */
  protected show(work: Work | undefined): void {
    this.work = work;
    if (!work && this.mode === 'draining') this.enter('stopped');
    else this.changes.publish();
  }

  /** Says that work is getting done, so whatever made it fail has passed. */
  protected succeeded(): void {
    this.backOff.reset();
    if (this.fault?.seenBy === 'work') this.clearFault();
  }

  private raise(cause: DeviceFault, seenBy: FaultSource): void {
    this.fault = { cause, seenBy };
    const { spool } = this.context;
    tryToRecord(this.context, () =>
      spool.messages.request(this.topic, { source: this.name, text: cause.message }),
    );
    this.changes.publish();
  }

  private get topic(): string {
    return `device:${this.name}`;
  }

  private state(): DeviceState {
    if (this.mode === 'stopped') return 'stopped';
    if (this.fault) return 'fault';
    if (!this.connected) return 'connecting';
    if (this.mode === 'draining') return 'draining';
    return this.work ? 'busy' : 'idle';
  }

  private enter(mode: typeof this.mode): void {
    this.mode = mode;
    if (mode === 'stopped') {
      this.shift.abort();
      this.shift = lifetime();
    }
    this.changes.publish();
  }

  private async run(): Promise<void> {
    const { signal } = this.life;
    const panel: Panel = {
      halt: this.halt,
      note: (text) =>
        tryToRecord(this.context, () => this.context.spool.messages.post({ source: this.name, text })),
      fault: (fault) => this.raise(fault, 'driver'),
      clear: () => {
        if (this.fault?.seenBy === 'driver') this.clearFault();
      },
    };
    while (!signal.aborted) {
      try {
        const before = this.fault;
        const session = await this.connect(panel, signal);
        if (this.fault === before && before?.seenBy !== 'work') this.clearFault();
        await this.attend(session).finally(() => session.close());
      } catch (error) {
        if (!isAborted(signal)) this.raise(asFault(error), 'link');
      }
      await this.backOff.wait(signal);
    }
  }

  private async attend(session: S): Promise<void> {
    this.connected = true;
    this.changes.publish();
    try {
      await untilAny([this.life.signal, session.lost], async (signal) => {
        while (!signal.aborted) {
          if (this.mode === 'stopped') await this.changes.next(signal);
          else await untilAny([signal, this.shift.signal], (shift) => this.serveShift(session, shift));
        }
      });
    } catch (error) {
      if (!session.lost.aborted) this.raise(asFault(error), 'work');
    } finally {
      this.connected = false;
    }
    session.lost.throwIfAborted();
  }

  private async serveShift(session: S, signal: AbortSignal): Promise<void> {
    try {
      await this.serve(session, signal);
    } catch (error) {
      if (!signal.aborted) throw error;
    }
    if (!signal.aborted)
      throw new DeviceFault('line-error', 'the device stopped answering, so it is being connected again');
  }

  private clearFault(): void {
    this.fault = undefined;
    const { spool } = this.context;
    tryToRecord(this.context, () => {
      if (spool.messages.withdraw(this.topic)) spool.messages.post({ source: this.name, text: 'ready' });
    });
    this.changes.publish();
  }
}

/** Whatever a driver does not call a fault comes from the files behind it: the spool's or its own. */
function asFault(error: unknown): DeviceFault {
  return error instanceof DeviceFault ? error : new DeviceFault('storage', reasonOf(error));
}
