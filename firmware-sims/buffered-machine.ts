import type { Cable } from './cable.js';
import { Machine, type Fault } from './machine.js';
import { Queue } from './queue.js';

export type Handshake = 'xon-xoff' | 'rts-cts' | 'dtr-dsr' | 'etx-ack' | 'none';

export interface Intake {
  /** Bytes a second that the line carries. */
  readonly lineRate: number;
  readonly buffer: number;
  readonly handshake: Handshake;
  readonly charactersPerSecond?: number | undefined;
  /** An ETX waits its turn in the buffer, so its ACK means that all before it is done. */
  readonly acksWhenDone?: boolean;
}

const [ETX, ACK, DC1, DC3] = [3, 6, 17, 19];
const REPEAT_XOFF_EVERY = 16;
const HALTS: readonly Fault[] = ['paper-out', 'off-line', 'jam'];
/** The host's operating system is not sped up with the machine, so it gets this long to notice a stop. */
const REACTION_MS = 300;
/** Real time between looks at the line, unless the machine is nearly through. */
const TICK_MS = 10;
/** As much as a serial port's driver holds for a host that writes without pacing. */
const MAX_ON_THE_LINE = 1 << 20;

/** A machine that takes a stream of bytes off a serial line, into a buffer that overruns if the host pushes on. */
export abstract class BufferedMachine extends Machine {
  /** Bytes lost because the buffer was full. */
  overruns = 0;
  /** The machine's own time at which the first byte came, and at which the last was dealt with. */
  readonly worked = { from: NaN, to: NaN };
  /** A pseudo-terminal delivers at once; these bytes are still on their way at the line's rate. */
  private readonly line = new Queue<{ readonly byte: number; readonly at: number }>();
  private readonly buffer = new Queue<number>();
  private lineTime = 0;
  private busyUntil = 0;
  private stoppedAt: number | undefined;
  private sinceStop = 0;
  private late = 0;
  private acksOwed = 0;

  constructor(
    cable: Cable,
    speed: number,
    protected readonly intake: Intake,
  ) {
    super(cable, speed);
  }

  /** Whether all that was received has been dealt with. */
  get idle(): boolean {
    return this.line.length + this.buffer.length === 0;
  }

  override get signals(): Machine['signals'] {
    const { dtr, rts } = super.signals;
    const busy = this.stoppedAt === undefined ? undefined : this.intake.handshake;
    return { dtr: dtr && busy !== 'dtr-dsr', rts: rts && busy !== 'rts-cts' };
  }

  /** Acts on one byte at the given time, and returns how long that keeps the mechanism busy. */
  protected abstract act(byte: number, time: number): number;

  protected receive(bytes: Buffer): void {
    const at = this.now();
    if (Number.isNaN(this.worked.from)) this.worked.from = at;
    for (const byte of bytes) {
      if (this.line.length < MAX_ON_THE_LINE) this.line.push({ byte, at });
      else this.overruns++;
    }
  }

  protected advance(): number {
    const now = this.now();
    for (;;) {
      const coming = this.line.first;
      const arrival = coming ? Math.max(this.lineTime, coming.at) + 1000 / this.intake.lineRate : Infinity;
      const work = this.buffer.length > 0 && !this.halted ? this.busyUntil : Infinity;
      const next = Math.min(arrival, work);
      if (next > now) {
        this.handshake();
        return Math.max(next, now + TICK_MS * Math.min(this.speed, 1 + this.speed / 10));
      }
      if (coming && arrival < work) {
        this.line.shift();
        this.lineTime = arrival;
        this.busyUntil = Math.max(this.busyUntil, arrival);
        this.accept(coming.byte, coming.at);
      } else {
        const byte = this.buffer.shift() ?? 0;
        if (byte === ETX && this.intake.handshake === 'etx-ack') this.acksOwed++;
        else this.busyUntil += this.act(byte, work);
        this.worked.to = this.busyUntil;
      }
    }
  }

  protected suffer(fault: Fault): void {
    if (fault === 'noise') this.send(Buffer.from('\xff\x00~\x1b[0n', 'latin1'));
    if (fault === 'unplug' || fault === 'power-off') this.line.clear();
    if (fault !== 'power-off') return;
    this.buffer.clear();
    this.stoppedAt = undefined;
    this.acksOwed = 0;
  }

  protected recover(from: ReadonlySet<Fault>): void {
    this.busyUntil = Math.max(this.busyUntil, this.now());
    if (from.has('power-off') && this.intake.handshake === 'xon-xoff') this.send(Buffer.of(DC1));
  }

  private get halted(): boolean {
    return this.troubles.size > 0 && HALTS.some((fault) => this.troubles.has(fault));
  }

  private accept(byte: number, sentAt: number): void {
    const { buffer, handshake } = this.intake;
    if (byte === ETX && handshake === 'etx-ack' && !this.intake.acksWhenDone) {
      this.acksOwed++;
      return;
    }
    if (this.buffer.length >= buffer * 0.75) this.sayStop();
    if (this.stoppedAt !== undefined) {
      if (++this.sinceStop % REPEAT_XOFF_EVERY === 0 && handshake === 'xon-xoff') this.send(Buffer.of(DC3));
      if (sentAt > this.stoppedAt + REACTION_MS * this.speed) this.late++;
    }
    if (this.buffer.length < buffer || this.excused) this.buffer.push(byte);
    else this.overruns++;
  }

  /** Whether a full buffer may be the fault of the speed factor, and not of the host. */
  private get excused(): boolean {
    const { buffer, handshake, lineRate, charactersPerSecond = lineRate } = this.intake;
    if (this.speed <= 1) return false;
    if (handshake !== 'none') return this.late <= buffer / 4;
    // Bytes that were sent in good time and delivered late make a backlog that pacing never clears.
    return this.buffer.length < buffer + (charactersPerSecond * this.speed * REACTION_MS) / 1000;
  }

  private sayStop(): void {
    if (this.stoppedAt !== undefined) return;
    [this.stoppedAt, this.sinceStop, this.late] = [this.now(), 0, 0];
    if (this.intake.handshake === 'xon-xoff') this.send(Buffer.of(DC3));
  }

  private handshake(): void {
    const { buffer, handshake } = this.intake;
    if (this.halted) {
      this.sayStop();
      return;
    }
    if (this.acksOwed > 0 && this.buffer.length <= buffer / 2) {
      this.send(Buffer.alloc(this.acksOwed, ACK));
      this.acksOwed = 0;
    }
    if (this.stoppedAt === undefined || this.buffer.length > buffer / 4) return;
    this.stoppedAt = undefined;
    if (handshake === 'xon-xoff') this.send(Buffer.of(DC1));
  }
}
