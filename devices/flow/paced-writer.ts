import { setImmediate } from 'node:timers/promises';
import * as z from 'zod';
import { fasterClock, systemClock, type Clock } from '../../src/base/clock.js';
import type { Panel } from '../device.js';
import { DeviceFault } from '../fault.js';
import { byteMs, lineKeys, orClose, type Connection, type Link } from '../links/link.js';
import { FlowControl, flowKeys, type Wiring } from './flow-control.js';

/** The keys of every machine that is fed a stream of bytes. */
export const pacingKeys = { ...lineKeys, ...flowKeys, buffer: z.int().min(0).max(1_048_576).default(2048) };
type PacingSettings = z.infer<z.ZodObject<typeof pacingKeys>>;

const ETX = Buffer.of(0x03);
/** How much line time may be in transit to a machine that has flow control, and to one that has none. */
const STOPPABLE_LEAD_MS = 150;
const UNSTOPPABLE_LEAD_MS = 1000;
/** The most work that a machine of known speed is given to hold, so that a cancel saves paper. */
const WORK_LEAD_MS = 1500;
/** Time for an XOFF or a fault that the last bytes cause to come back. */
const SETTLE_MS = 200;
const MAX_TAIL_MS = 30_000;
const LATE_ACK_MS = 500;
const POWER_POLL_MS = 200;
/** Asking a full printer for its status too often corrupts the print on some models. */
const PORT_POLL_MS = 1500;
const MAX_PIECE_BYTES = 128;
const ROUNDING_MS = 0.001;
const NOT_TAKEN = ['it has stopped taking data', 'check its paper and cable, and put it on line'] as const;

/**
 * Feeds a machine in small pieces, no faster than the line and the mechanism take them. The kernel would accept
 * minutes of printing at once and `drain` proves nothing, so what has left is reckoned by the clock.
 */
export class PacedWriter {
  /** Bytes sent on this connection. */
  sent = 0;
  readonly clock: Clock;
  private readonly byteMs: number;
  /** How many bytes may be waiting in this computer. */
  private readonly lead: number;
  private lineFreeAt = 0;
  private workEndsAt = 0;
  private shortestStop = Infinity;
  private sentAtDrain = 0;
  private unacknowledged = 0;
  private portAskedAt = -Infinity;

  private constructor(
    readonly connection: Connection,
    private readonly flow: FlowControl,
    private readonly settings: PacingSettings,
    private readonly speed: number,
  ) {
    this.clock = fasterClock(speed);
    this.byteMs = connection.metered ? 0 : byteMs(settings);
    const lead =
      settings.flow_control === 'none'
        ? UNSTOPPABLE_LEAD_MS / this.byteMs
        : Math.min(STOPPABLE_LEAD_MS / this.byteMs, settings.buffer / 8);
    this.lead = Math.max(2, Math.floor(lead));
  }

  /** Returns the function that connects to one device. */
  static opener(
    settings: PacingSettings,
    link: Link,
    speed: number,
  ): (panel: Panel, signal: AbortSignal, hear?: (bytes: Buffer) => void) => Promise<PacedWriter> {
    const wiring: Wiring = { powerSeen: false, powerOnly: false };
    return async (panel, signal, hear) => {
      const flow = new FlowControl(settings, wiring, panel, speed);
      const receive = (bytes: Buffer): void => {
        flow.receive(bytes);
        hear?.(bytes);
      };
      const connection = await link.open(settings, receive, signal);
      connection.lost.addEventListener('abort', () => flow.xoff.close());
      if (connection.lost.aborted) flow.xoff.close();
      await orClose(connection, flow.checkPower(connection));
      return new PacedWriter(connection, flow, settings, speed);
    };
  }

  /** The most to give to one `send`. */
  get pieceSize(): number {
    if (this.connection.metered) return MAX_PIECE_BYTES;
    return Math.max(1, Math.floor(Math.min(this.lead / 2, this.settings.buffer / 4, MAX_PIECE_BYTES)));
  }

  /** The bytes that can no longer be waiting in this computer or in the machine's buffer. */
  get done(): number {
    return this.sent - this.settings.buffer - (this.connection.metered ? 0 : this.lead + this.pieceSize);
  }

  /** When, by `clock`, the machine should be through with all that it has been sent. */
  get idleAt(): number {
    return Math.max(this.lineFreeAt, this.workEndsAt);
  }

  /** Waits until `send` would not have to. `workMs` is how long the mechanism needs for these bytes, or 0. */
  async ready(length: number, workMs: number, signal: AbortSignal): Promise<void> {
    if (this.connection.metered) return this.portReady(signal);
    if (this.unacknowledged + length > this.settings.buffer / 2) await this.endBlock(signal);
    const lineLeadMs = Math.max(0, this.lead - length) * this.byteMs;
    const halfBufferMs = (workMs / length) * (this.settings.buffer / 2);
    const outrunsMechanism = workMs - length * this.byteMs > ROUNDING_MS;
    const workLeadMs = outrunsMechanism ? Math.min(WORK_LEAD_MS, halfBufferMs) : WORK_LEAD_MS;
    await this.until(Math.max(this.lineFreeAt - lineLeadMs, this.workEndsAt - workLeadMs), signal);
  }

  /** Sends bytes that must stay together. Call `ready` first. */
  async send(bytes: Uint8Array, workMs: number, signal: AbortSignal): Promise<void> {
    await this.watchWrite(this.connection.write(bytes, signal));
    const start = Math.max(this.lineFreeAt, this.clock.now());
    this.lineFreeAt = start + bytes.length * this.byteMs;
    this.workEndsAt = Math.max(this.workEndsAt, start) + (this.connection.metered ? 0 : workMs);
    this.sent += bytes.length;
    if (this.settings.flow_control === 'etx-ack' && !this.connection.metered) {
      this.unacknowledged += bytes.length;
    }
  }

  /** Waits for a time by `clock`, which is put off by as long as the machine stops meanwhile. */
  async until(time: number, signal: AbortSignal): Promise<void> {
    const { connection, flow, speed } = this;
    // Even when there is no need to wait, an XOFF must get its turn to be read.
    await setImmediate();
    for (let end = time; ;) {
      const left = end - this.clock.now();
      if (left > 0) await flow.wakeup.wait(Math.min(left / speed, POWER_POLL_MS), signal, connection.lost);
      const due = this.clock.now() >= end;
      const stopped = await flow.waitUntilReady(connection, signal);
      // A stop that came before any of our bytes says nothing of how fast the machine works through them.
      if (stopped > 0 && stopped < flow.stallMs && this.sent > this.sentAtDrain) {
        this.shortestStop = Math.min(this.shortestStop, stopped * speed);
      }
      if (due) return;
      end += stopped * speed;
    }
  }

  /** Waits until the machine has done all that it was sent, as far as can be told. */
  async drain(signal: AbortSignal): Promise<void> {
    await (this.connection.metered ? this.portReady(signal) : this.waitForLastBytes(signal));
    await this.watchWrite(this.connection.finish?.(signal));
  }

  private async waitForLastBytes(signal: AbortSignal): Promise<void> {
    await this.endBlock(signal);
    // A machine that has had to stop us empties about half of its buffer in each stop.
    const held = this.shortestStop === Infinity ? 0 : Math.min(2 * this.shortestStop, MAX_TAIL_MS);
    await this.until(Math.max(this.idleAt, this.clock.now() + held) + SETTLE_MS, signal);
    this.shortestStop = Infinity;
    this.sentAtDrain = this.sent;
  }

  /** Call this after a cancel. It clears any fault, and returns whether bytes that were sent have been dropped. */
  async abandon(): Promise<boolean> {
    // Only these lines can be holding bytes back. On any other, what was sent is as good as printed.
    const holding = this.settings.flow_control === 'rts-cts' || this.connection.metered;
    if (holding) await this.connection.discard?.();
    this.flow.display.show(undefined);
    return holding;
  }

  /** Waits for a write, and shows a fault if the far end is slow to take it. */
  private async watchWrite(writing: Promise<void> | undefined): Promise<void> {
    const { connection, flow } = this;
    const start = systemClock.now();
    let waiting = true;
    const timer = setInterval(() => {
      void Promise.resolve(connection.portStatus?.()).then((status = 'ready') => {
        if (!waiting) return;
        if (status === 'ready' && systemClock.now() - start >= flow.stallMs)
          flow.display.show(new DeviceFault('off-line', ...NOT_TAKEN));
        else flow.showPort(status);
      });
    }, PORT_POLL_MS);
    try {
      await writing;
      flow.display.show(undefined);
    } finally {
      waiting = false;
      clearInterval(timer);
    }
  }

  /** Only paper-out holds a job back: many adapters report "off line" or "error" for a printer that is well. */
  private async portReady(signal: AbortSignal): Promise<void> {
    const { connection, flow } = this;
    signal.throwIfAborted();
    if (systemClock.now() - this.portAskedAt < PORT_POLL_MS) return;
    while ((await connection.portStatus?.()) === 'paper-out') {
      flow.showPort('paper-out');
      await flow.wakeup.wait(PORT_POLL_MS, signal, connection.lost);
      connection.lost.throwIfAborted();
      signal.throwIfAborted();
    }
    this.portAskedAt = systemClock.now();
    flow.display.show(undefined);
  }

  /**
   * A silent printer is asked again now and then. One that was only stopped answers every ETX in the end; one that
   * answers fewer has lost a block.
   */
  private async endBlock(signal: AbortSignal): Promise<void> {
    if (this.unacknowledged === 0) return;
    const { connection, flow } = this;
    flow.acks = 0;
    let asked = 0;
    for (; flow.acks === 0; asked++) {
      await connection.write(ETX, signal);
      const askAt = systemClock.now() + 2 * flow.stallMs;
      const waited = await flow.waitUntilReady(connection, signal, () => flow.acks > 0, askAt);
      if (waited < flow.stallMs) this.shortestStop = Math.min(this.shortestStop, waited * this.speed);
    }
    this.unacknowledged = 0;
    if (flow.acks < asked) await systemClock.sleep(LATE_ACK_MS, signal);
    if (flow.acks < asked)
      throw new DeviceFault('line-error', 'a block was lost', 'check its cable and power');
  }
}
