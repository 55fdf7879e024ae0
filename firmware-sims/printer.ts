import { BufferedMachine, type Intake } from './buffered-machine.js';
import type { Cable } from './cable.js';
import type { Dialect } from './dialects.js';
import { Fanfold } from './fanfold.js';
import type { TypeBasket } from './five-level.js';
import type { Fault } from './machine.js';
import { PrintHead } from './print-head.js';
import { evenParity } from './tape.js';

export interface PrinterBuild extends Intake {
  readonly dialect: Dialect;
  /** The width of the carriage, at 10 characters to the inch. */
  readonly columns: number;
  /** Lines on a sheet of the paper that is loaded. */
  readonly lines: number;
  /** The form length that it assumes when switched on. Default: it has been set to suit the paper. */
  readonly formLength?: number;
  readonly linesPerMinute?: number | undefined;
  /** How long a full carriage return takes, on a machine that does not wait for it. */
  readonly returnMs?: number;
  /** The same, on a machine that waits, and buffers what comes meanwhile. */
  readonly waitedReturnMs?: number;
  readonly feedsAfterReturn?: boolean | undefined;
  /** What it does with channel 8 of each key, if it has a keyboard. */
  readonly keyboard?: 'even-parity' | 'no-parity';
  /** It prints its own keys, and its host hears all that it is sent. */
  readonly halfDuplex?: boolean | undefined;
  /** Only a five-level machine has a type basket. */
  readonly basket?: TypeBasket;
}

export class PrinterSim extends BufferedMachine {
  readonly kind = 'printer';
  readonly faults: readonly Fault[];
  readonly paper: Fanfold;
  /** Characters struck while the carriage was still on its way back. */
  smears = 0;
  private head!: PrintHead;
  private firmware!: ReturnType<Dialect>;
  private flight = { from: 0, until: 0, length: 1 };

  constructor(
    cable: Cable,
    speed: number,
    readonly build: PrinterBuild,
  ) {
    super(cable, speed, build);
    this.paper = new Fanfold(build.lines);
    // A printer with no handshake has no way to tell of its paper, so those faults are not emulated.
    const sensed: Fault[] = build.handshake === 'none' ? [] : ['paper-out', 'off-line', 'jam'];
    this.faults = [...sensed, 'noise', 'power-off', 'unplug'];
    this.switchOn();
  }

  /** Presses the keys for this text. */
  type(text: string): void {
    const { keyboard, basket, halfDuplex, returnMs } = this.build;
    if (!keyboard) throw new Error('this printer has no keyboard');
    if (/[^\0-\x7f]/.test(text)) throw new Error('the keyboard has only ASCII');
    const ascii = [...Buffer.from(returnMs ? text.toUpperCase() : text)];
    const keys = basket?.keysFor(text) ?? (keyboard === 'even-parity' ? ascii.map(evenParity) : ascii);
    this.advance();
    if (halfDuplex) for (const key of keys) this.firmware.next(basket?.take(key) ?? key);
    this.send(Uint8Array.from(keys));
  }

  protected act(sent: number, time: number): number {
    if (this.build.halfDuplex) this.send(Uint8Array.of(sent));
    const byte = this.build.basket?.take(sent) ?? sent;
    const {
      charactersPerSecond = Infinity,
      linesPerMinute = Infinity,
      returnMs,
      waitedReturnMs = 0,
    } = this.build;
    const { position } = this.paper;
    const { column } = this.head;
    if (time < this.flight.until && (byte & 127) > 32 && (byte & 127) < 127) {
      const { from, until, length } = this.flight;
      this.paper.strike(Math.floor((from * (until - time)) / length), String.fromCharCode(byte & 127));
      this.smears++;
    } else {
      this.firmware.next(byte);
    }
    const travel = this.head.column === 0 ? Math.min(1, column / this.head.width) : 0;
    if (returnMs && travel > 0) {
      this.flight = { from: column, until: time + travel * returnMs, length: travel * returnMs };
    }
    return (
      1000 / charactersPerSecond +
      travel * waitedReturnMs +
      (this.paper.position > position ? 60_000 / linesPerMinute : 0)
    );
  }

  protected override recover(from: ReadonlySet<Fault>): void {
    if (from.has('power-off')) {
      // The operator winds the paper on to the perforation first.
      const { position, linesPerSheet } = this.paper;
      this.paper.feed(linesPerSheet - (position % linesPerSheet));
      this.switchOn();
    }
    super.recover(from);
  }

  private switchOn(): void {
    const { columns, lines, formLength = lines, dialect, returnMs } = this.build;
    this.head = new PrintHead(this.paper, columns, formLength, returnMs ? 'pile-up' : 'wrap');
    this.head.feedsAfterReturn = this.build.feedsAfterReturn ?? false;
    this.firmware = dialect(this.head);
    this.firmware.next(0);
  }
}
