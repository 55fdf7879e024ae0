import { setImmediate } from 'node:timers/promises';
import * as z from 'zod';
import { fasterClock, systemClock, type Clock } from '../clock.js';
import type { Panel } from '../device.js';
import { DeviceFault } from '../fault.js';
import { byteMs, lineKeys, orClose, type Connection, type Link } from '../links/link.js';
import { Gate, gateKeys, type Wiring } from './gate.js';

/** The keys of every machine that is fed a stream of bytes. */
export const feedKeys = {
  ...lineKeys,
  ...gateKeys,
  buffer: z.int().min(0).max(1_048_576).default(2048),
};
export type FeedSettings = z.infer<z.ZodObject<typeof feedKeys>>;

const ETX = Buffer.of(0x03);
/** The most that is ever on its way to a machine that may say stop, and to one that cannot. */
const STOPPABLE_LEAD_MS = 150;
const UNSTOPPABLE_LEAD_MS = 1000;
/** The most work that a machine of known speed is given to hold, so that a cancel saves paper. */
const WORK_LEAD_MS = 1500;
/** Time for a complaint about the last bytes to come back. */
const SETTLE_MS = 200;
const LONGEST_TAIL_MS = 30_000;
const LATE_ACK_MS = 500;
const POWER_POLL_MS = 200;
/** Asking a full printer for its status too often corrupts the print on some models. */
const PORT_POLL_MS = 1500;
const LARGEST_PIECE = 128;
const ROUNDING_MS = 0.001;
const NOT_TAKEN = 'it has stopped taking data: check its paper and cable, and put it on line';

/**
 * Feeds a machine in small pieces, no faster than the line and the mechanism take them. The kernel would accept
 * minutes of printing at once and `drain` proves nothing, so what has left is reckoned by the clock.
 */
export class Feed {
  /** Bytes sent on this connection. */
  sent = 0;
  readonly clock: Clock;
  readonly #byteMs: number;
  /** How many bytes may be waiting in this computer. */
  readonly #lead: number;
  #lineFreeAt = 0;
  #workEndsAt = 0;
  #shortestStop = Infinity;
  #sentAtDrain = 0;
  #unacknowledged = 0;
  #portAskedAt = -Infinity;

  private constructor(
    readonly connection: Connection,
    private readonly gate: Gate,
    private readonly settings: FeedSettings,
    private readonly speed: number,
  ) {
    this.clock = fasterClock(speed);
    this.#byteMs = connection.metered ? 0 : byteMs(settings);
    const lead =
      settings.flow_control === 'none'
        ? UNSTOPPABLE_LEAD_MS / this.#byteMs
        : Math.min(STOPPABLE_LEAD_MS / this.#byteMs, settings.buffer / 8);
    this.#lead = Math.max(2, Math.floor(lead));
  }

  /** Returns the way to connect to one device. */
  static opener(
    settings: FeedSettings,
    link: Link,
    speed: number,
  ): (panel: Panel, signal: AbortSignal) => Promise<Feed> {
    const wiring: Wiring = { powerSeen: false, powerOnly: false };
    return async (panel, signal) => {
      const gate = new Gate(settings, wiring, panel, speed);
      const connection = await link.open(settings, gate.receive, signal);
      connection.lost.addEventListener('abort', () => gate.xoff.close());
      if (connection.lost.aborted) gate.xoff.close();
      await orClose(connection, gate.checkPower(connection));
      return new Feed(connection, gate, settings, speed);
    };
  }

  /** The most to give to one `send`. */
  get pieceSize(): number {
    if (this.connection.metered) return LARGEST_PIECE;
    return Math.max(1, Math.floor(Math.min(this.#lead / 2, this.settings.buffer / 4, LARGEST_PIECE)));
  }

  /** The bytes that can no longer be waiting in this computer or in the machine's buffer. */
  get done(): number {
    return this.sent - this.settings.buffer - (this.connection.metered ? 0 : this.#lead + this.pieceSize);
  }

  /** When, by `clock`, the machine should be through with all that it has been sent. */
  get idleAt(): number {
    return Math.max(this.#lineFreeAt, this.#workEndsAt);
  }

  /** Waits until `send` would not have to. `workMs` is how long the mechanism needs for these bytes, or 0. */
  async ready(length: number, workMs: number, signal: AbortSignal): Promise<void> {
    if (this.connection.metered) return this.#portReady(signal);
    if (this.#unacknowledged + length > this.settings.buffer / 2) await this.#endBlock(signal);
    const lineLeadMs = Math.max(0, this.#lead - length) * this.#byteMs;
    const halfBufferMs = (workMs / length) * (this.settings.buffer / 2);
    const outrunsMechanism = workMs - length * this.#byteMs > ROUNDING_MS;
    const workLeadMs = outrunsMechanism ? Math.min(WORK_LEAD_MS, halfBufferMs) : WORK_LEAD_MS;
    await this.until(Math.max(this.#lineFreeAt - lineLeadMs, this.#workEndsAt - workLeadMs), signal);
  }

  /** Sends bytes that must stay together. Call `ready` first. */
  async send(bytes: Uint8Array, workMs: number, signal: AbortSignal): Promise<void> {
    await this.#attend(this.connection.write(bytes, signal));
    const start = Math.max(this.#lineFreeAt, this.clock.now());
    this.#lineFreeAt = start + bytes.length * this.#byteMs;
    this.#workEndsAt = Math.max(this.#workEndsAt, start) + (this.connection.metered ? 0 : workMs);
    this.sent += bytes.length;
    if (this.settings.flow_control === 'etx-ack' && !this.connection.metered) {
      this.#unacknowledged += bytes.length;
    }
  }

  /** Waits for a time by `clock`, which is put off by as long as the machine stops meanwhile. */
  async until(time: number, signal: AbortSignal): Promise<void> {
    const { connection, gate, speed } = this;
    // Even when there is no need to wait, an XOFF must get its turn to be read.
    await setImmediate();
    for (let end = time; ;) {
      const left = end - this.clock.now();
      if (left > 0) await gate.bell.wait(Math.min(left / speed, POWER_POLL_MS), signal, connection.lost);
      const due = this.clock.now() >= end;
      const stopped = await gate.pass(connection, signal);
      // A stop that came before any of our bytes says nothing of how fast the machine works through them.
      if (stopped > 0 && stopped < gate.stallMs && this.sent > this.#sentAtDrain) {
        this.#shortestStop = Math.min(this.#shortestStop, stopped * speed);
      }
      if (due) return;
      end += stopped * speed;
    }
  }

  /** Waits until the machine has done all that it was sent, as far as can be told. */
  async drain(signal: AbortSignal): Promise<void> {
    await (this.connection.metered ? this.#portReady(signal) : this.#runOut(signal));
    await this.#attend(this.connection.finish?.(signal));
  }

  async #runOut(signal: AbortSignal): Promise<void> {
    await this.#endBlock(signal);
    // A machine that has had to stop us empties about half of its buffer in each stop.
    const held = this.#shortestStop === Infinity ? 0 : Math.min(2 * this.#shortestStop, LONGEST_TAIL_MS);
    await this.until(Math.max(this.idleAt, this.clock.now() + held) + SETTLE_MS, signal);
    this.#shortestStop = Infinity;
    this.#sentAtDrain = this.sent;
  }

  /** After a cancel: withdraws any complaint, and returns whether bytes that were sent have been dropped. */
  async abandon(): Promise<boolean> {
    // Only these can be holding bytes back. On any other line they are as good as printed.
    const holding = this.settings.flow_control === 'rts-cts' || this.connection.metered;
    if (holding) await this.connection.discard();
    this.gate.show(undefined);
    return holding;
  }

  /** Sits out a write that the far end is slow to take, and shows why. */
  async #attend(writing: Promise<void> | undefined): Promise<void> {
    const { connection, gate } = this;
    const start = systemClock.now();
    let waiting = true;
    const timer = setInterval(() => {
      void connection.portStatus().then((status = 'ready') => {
        if (!waiting) return;
        if (status === 'ready' && systemClock.now() - start >= gate.stallMs)
          gate.show(new DeviceFault('off-line', NOT_TAKEN));
        else gate.showPort(status);
      });
    }, PORT_POLL_MS);
    try {
      await writing;
      gate.show(undefined);
    } finally {
      waiting = false;
      clearInterval(timer);
    }
  }

  /** Only paper-out holds a job back: many adapters report "off line" or "error" for a printer that is well. */
  async #portReady(signal: AbortSignal): Promise<void> {
    const { connection, gate } = this;
    signal.throwIfAborted();
    if (systemClock.now() - this.#portAskedAt < PORT_POLL_MS) return;
    while ((await connection.portStatus()) === 'paper-out') {
      gate.showPort('paper-out');
      await gate.bell.wait(PORT_POLL_MS, signal, connection.lost);
      connection.lost.throwIfAborted();
      signal.throwIfAborted();
    }
    this.#portAskedAt = systemClock.now();
    gate.show(undefined);
  }

  /**
   * A silent printer is asked again now and then. One that was only stopped answers every ETX in the end; one that
   * answers fewer has lost a block.
   */
  async #endBlock(signal: AbortSignal): Promise<void> {
    if (this.#unacknowledged === 0) return;
    const { connection, gate } = this;
    gate.acks = 0;
    let asked = 0;
    for (; gate.acks === 0; asked++) {
      await connection.write(ETX, signal);
      const askAt = systemClock.now() + 2 * gate.stallMs;
      const waited = await gate.pass(connection, signal, () => gate.acks > 0 || systemClock.now() > askAt);
      if (waited < gate.stallMs) this.#shortestStop = Math.min(this.#shortestStop, waited * this.speed);
    }
    this.#unacknowledged = 0;
    if (gate.acks < asked) await systemClock.sleep(LATE_ACK_MS, signal);
    if (gate.acks < asked) throw new DeviceFault('line-error', 'a block was lost: check its cable and power');
  }
}
