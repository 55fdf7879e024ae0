import * as z from 'zod';
import { FaultDisplay } from '../fault-display.js';
import { cure, operatorCommand, type Cure } from '../../src/base/problem.js';
import { systemClock } from '../../src/base/clock.js';
import type { Panel } from '../device.js';
import { DeviceFault } from '../fault.js';
import type { Connection, ModemLines, PortStatus } from '../links/link.js';
import { Wakeup } from '../../src/base/wakeup.js';
import { Xoff } from './xoff.js';

export const flowKeys = {
  flow_control: z.enum(['xon-xoff', 'rts-cts', 'dtr-dsr', 'etx-ack', 'none']).default('xon-xoff'),
  power_line: z.enum(['dsr', 'dcd', 'cts', 'none']).default('dsr'),
  stall_seconds: z.number().positive().max(3600).default(10),
};
type FlowSettings = z.infer<z.ZodObject<typeof flowKeys>>;

const ACK = 0x06;
const LINE_POLL_MS = 20;
const POWER_POLL_MS = 200;
/** Many printers drop DTR whenever they send XOFF. A drop this close to one means busy, not switched off. */
const WITH_XOFF_MS = 300;
const MAX_POLL_SPEED_UP = 20;
const MIN_STALL_MS = 1000;

const PORT_FAULTS = {
  'paper-out': ['paper-out', 'out of paper', 'load more, and put it on line'],
  'off-line': ['off-line', 'off line', 'press ON LINE'],
  error: ['off-line', 'it reports a fault', 'check for a jam or an open cover'],
} as const;

/** What one device has shown of its wiring. It outlives connections. */
export interface Wiring {
  /** A line that has never been up is not wired, and says nothing by being down. */
  powerSeen: boolean;
  /** The line has stayed up through an XOFF, so it never means busy. */
  powerOnly: boolean;
}

/** Knows whether a machine will take more bytes, and waits while it will not. */
export class FlowControl {
  readonly wakeup = new Wakeup();
  acks = 0;
  readonly xoff: Xoff;
  private powerDownAt: number | undefined;
  /** The last drop of the power line came with an XOFF. */
  private busyDrop = false;
  readonly display: FaultDisplay;

  constructor(
    private readonly settings: FlowSettings,
    private readonly wiring: Wiring,
    private readonly panel: Panel,
    private readonly speed: number,
  ) {
    this.display = new FaultDisplay(panel);
    this.xoff = new Xoff(settings.flow_control === 'xon-xoff' ? panel.halt : undefined, this.stallMs);
  }

  readonly receive = (bytes: Buffer): void => {
    // A printer may be set to mark or even parity, whatever the port is.
    for (const byte of bytes.map((each) => each & 0x7f)) {
      if (byte === ACK) this.acks++;
      this.xoff.hear(byte);
    }
    this.wakeup.notify();
  };

  /** How long a stop must last before the operator is told. */
  get stallMs(): number {
    return Math.max(MIN_STALL_MS, (this.settings.stall_seconds * 1000) / this.speed);
  }

  /** Rejects if a machine that has been seen switched on is now off. */
  async checkPower(connection: Connection): Promise<void> {
    if (this.powerIsDown(await connection.modemLines?.())) throw this.switchedOff();
  }

  /**
   * Waits until the machine accepts bytes and `awaited` holds, and returns how long that took, in real time. It gives up
   * at `deadline`, and then leaves its fault on the panel.
   */
  async waitUntilReady(
    connection: Connection,
    signal: AbortSignal,
    awaited = (): boolean => true,
    deadline = Infinity,
  ): Promise<number> {
    const start = systemClock.now();
    for (let waited = 0; ; waited = systemClock.now() - start) {
      const lines = await connection.modemLines?.();
      connection.lost.throwIfAborted();
      signal.throwIfAborted();
      const doubtful = this.watchPower(lines);
      if (!doubtful && this.acceptsBytes(lines) && awaited()) {
        this.display.show(undefined);
        return waited;
      }
      if (waited >= this.stallMs) this.display.show(this.stalled());
      if (!doubtful && systemClock.now() > deadline) return waited;
      const byLine = ['rts-cts', 'dtr-dsr'].includes(this.settings.flow_control);
      await this.wakeup.wait(
        (byLine ? LINE_POLL_MS : POWER_POLL_MS) / Math.min(this.speed, MAX_POLL_SPEED_UP),
        signal,
        connection.lost,
      );
    }
  }

  showPort(status: PortStatus): void {
    const fault = status === 'ready' ? undefined : PORT_FAULTS[status];
    this.display.show(fault && new DeviceFault(fault[0], fault[1], fault[2]));
  }

  private acceptsBytes(lines: ModemLines | undefined): boolean {
    switch (this.settings.flow_control) {
      case 'xon-xoff':
        return !this.xoff.stopped();
      case 'rts-cts':
        return lines?.cts ?? true;
      case 'dtr-dsr':
        return lines?.dsr ?? true;
      default:
        return true;
    }
  }

  private powerIsDown(lines: ModemLines | undefined): boolean {
    const { power_line, flow_control } = this.settings;
    // Printer cables often carry the one busy signal to both DSR and CTS.
    const carriesBusy = power_line !== 'dcd' && ['rts-cts', 'dtr-dsr'].includes(flow_control);
    if (!lines || power_line === 'none' || carriesBusy) return false;
    this.wiring.powerSeen ||= lines[power_line];
    return this.wiring.powerSeen && !lines[power_line];
  }

  /** Throws once the machine is known to be off. Returns true while an XOFF may yet explain a drop of the line. */
  private watchPower(lines: ModemLines | undefined): boolean {
    if (!this.powerIsDown(lines)) {
      const unexplained = this.powerDownAt !== undefined && !this.busyDrop;
      this.powerDownAt = undefined;
      if (unexplained) throw this.switchedOff();
      const wellIntoStop =
        this.xoff.heard && (systemClock.now() - this.xoff.heardAt) * this.speed > WITH_XOFF_MS;
      if (lines && wellIntoStop && !this.busyDrop) this.wiring.powerOnly = this.wiring.powerSeen;
      return false;
    }
    if (this.powerDownAt === undefined) [this.powerDownAt, this.busyDrop] = [systemClock.now(), false];
    this.busyDrop ||= this.cameWithXoff(this.powerDownAt);
    if (this.busyDrop) return false;
    if (systemClock.now() - this.powerDownAt > WITH_XOFF_MS) throw this.switchedOff();
    return true;
  }

  private cameWithXoff(droppedAt: number): boolean {
    return !this.wiring.powerOnly && Math.abs(droppedAt - this.xoff.heardAt) * this.speed <= WITH_XOFF_MS;
  }

  private switchedOff(): DeviceFault {
    // Its XON at power-on will come before there is a connection to hear it.
    this.xoff.forget();
    const line = this.settings.power_line.toUpperCase();
    return new DeviceFault('unplugged', `${line} has dropped`, 'switch it on, and check its cable');
  }

  private stalled(): DeviceFault {
    const sign = {
      'xon-xoff': 'XOFF',
      'rts-cts': 'CTS low',
      'dtr-dsr': 'DSR low',
      'etx-ack': 'no ACK',
      none: '',
    };
    const { flow_control } = this.settings;
    const cures: (string | Cure)[] = ['check its paper or cards, and put it on line'];
    if (flow_control === 'xon-xoff' && this.panel.halt)
      cures.push(cure`if it is ready and stays idle, give ${operatorCommand('start')} for it`);
    return new DeviceFault('off-line', `it has stopped taking data (${sign[flow_control]})`, ...cures);
  }
}
