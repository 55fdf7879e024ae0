// Paper tape readers and punches that move a byte a row.
import { BufferedMachine, type Intake } from './buffered-machine.js';
import type { Cable } from './cable.js';
import { interpret } from './hollerith.js';
import { Machine, type Fault } from './machine.js';

const [DC1, DC2, DC3, DC4] = [17, 18, 19, 20];
const MAX_ROWS = 2_000_000;
const LEADER = Array<number>(30).fill(0);
/** The operator's time to thread the next tape. The host is not sped up with the machine, so it has a floor. */
const THREADING = { ms: 6000, realMs: 1500 };
/** A pseudo-terminal holds 4,096 bytes, and drops what does not fit. */
const MAX_AT_ONCE = 1000;
const TICK_MS = 5;

export function evenParity(code: number): number {
  return code.toString(2).replaceAll('0', '').length % 2 === 1 ? code | 128 : code;
}

interface TapeDrive {
  readonly rowsPerSecond: number;
  /** DC1 to DC4 switch it on and off. */
  readonly deviceControl: boolean;
  /** It is part of a printer, whose cable and power it shares. */
  readonly builtIn?: boolean;
}

export class TapeReaderSim extends Machine {
  readonly kind = 'tape-reader';
  readonly faults: readonly Fault[];
  /** Told of each row as it is read, counted from the start of its tape. */
  onRow: ((count: number) => void) | undefined;
  /** The first is in the reader. */
  private readonly tapes: Uint8Array[] = [];
  private position = 0;
  private nextAt = 0;
  private threadedAt = 0;
  private running: boolean;
  private moving = false;
  /** The last tape, if it was misread. */
  private spoilt: Uint8Array | undefined;

  constructor(
    cable: Cable,
    speed: number,
    readonly drive: TapeDrive,
  ) {
    super(cable, speed);
    this.running = !drive.deviceControl;
    this.faults = ['jam', 'misread', 'noise', ...(drive.builtIn ? [] : (['power-off', 'unplug'] as const))];
  }

  /** Rows not yet read. */
  get rowsLeft(): number {
    return this.tapes.reduce((count, { length }) => count + length, 0) - this.position;
  }

  /** Threads a tape once those before it are read. */
  loadTape(rows: Uint8Array): void {
    if (this.rowsLeft + rows.length > MAX_ROWS)
      throw new Error(`at most ${MAX_ROWS} rows can wait: load the rest later`);
    if (rows.length > 0) this.tapes.push(rows);
    this.settle();
  }

  /** Threads a text tape, as an ASR-33 would have punched it. */
  load(deck: readonly (string | Uint16Array)[]): void {
    const text = deck.map((line) => `${typeof line === 'string' ? line : interpret(line)}\r\n`).join('');
    const [foreign] = /[^\0-\x7f]/.exec(text) ?? [];
    if (foreign !== undefined)
      throw new Error(`a text tape has only ASCII, and no ${JSON.stringify(foreign)}`);
    this.loadTape(Uint8Array.from([...LEADER, ...Buffer.from(text).map(evenParity), ...LEADER]));
  }

  /** Takes a byte that has reached the machine. */
  obey(byte: number): void {
    if (!this.drive.deviceControl || ![DC1, DC3].includes(byte & 127)) return;
    this.running = (byte & 127) === DC1;
    this.settle();
  }

  protected receive(bytes: Buffer): void {
    for (const byte of bytes) this.obey(byte);
  }

  protected advance(): number {
    const [tape] = this.tapes;
    const rowMs = 1000 / this.drive.rowsPerSecond;
    if (this.moving) return this.now();
    if (!tape || !this.canMove) {
      this.nextAt = Infinity;
      return Infinity;
    }
    if (this.nextAt === Infinity || this.nextAt === 0)
      this.nextAt = Math.max(this.now(), this.threadedAt) + rowMs;
    this.moving = true;
    for (let count = 0; count < MAX_AT_ONCE && this.mayRead(tape); count++) this.readRow(tape, rowMs);
    this.moving = false;
    if (this.position === tape.length) this.unthread();
    return Math.max(this.nextAt === Infinity ? 0 : this.nextAt, this.now() + TICK_MS * this.speed);
  }

  protected suffer(fault: Fault): void {
    // A glitch on the line reads as a byte of all zeros or all ones.
    if (fault === 'noise') this.send(Buffer.of(0x00, 0xff));
  }

  /** A tape cannot be taken up where it stopped, so the operator threads it again from its start. */
  protected recover(from: ReadonlySet<Fault>): void {
    if (this.spoilt && this.spoilt !== this.tapes[0]) this.tapes.unshift(this.spoilt);
    if (this.spoilt || from.size > 0) this.rethread();
    this.spoilt = undefined;
  }

  override async replug(): Promise<void> {
    if (this.troubles.has('unplug')) this.rethread();
    await super.replug();
  }

  private get canMove(): boolean {
    return this.running && [...this.troubles].every((fault) => fault === 'misread');
  }

  private mayRead(tape: Uint8Array): boolean {
    return this.canMove && this.position < tape.length && this.nextAt <= this.now();
  }

  private readRow(tape: Uint8Array, rowMs: number): void {
    const row = tape[this.position++] ?? 0;
    // A chad that is still in its hole.
    const misread = row > 0 && this.troubles.delete('misread');
    if (misread) this.spoilt = tape;
    this.send(Uint8Array.of(misread ? row & (row - 1) : row));
    this.nextAt += rowMs;
    this.onRow?.(this.position);
  }

  private unthread(): void {
    this.tapes.shift();
    this.running = !this.drive.deviceControl;
    this.rethread();
  }

  private rethread(): void {
    this.position = 0;
    this.nextAt = Infinity;
    this.threadedAt = this.now() + Math.max(THREADING.ms, THREADING.realMs * this.speed);
  }
}

export class TapePunchSim extends BufferedMachine {
  readonly kind = 'tape-punch';
  readonly faults: readonly Fault[];
  /** All that has been punched since the tape was last torn off. */
  readonly rows: number[] = [];
  onRow: ((row: number) => void) | undefined;
  private on: boolean;

  constructor(
    cable: Cable,
    speed: number,
    intake: Intake,
    readonly drive: TapeDrive,
  ) {
    super(cable, speed, { ...intake, charactersPerSecond: drive.rowsPerSecond });
    this.on = !drive.deviceControl;
    const sensed: Fault[] = intake.handshake === 'none' ? [] : ['paper-out', 'off-line', 'jam'];
    this.faults = drive.builtIn ? [] : [...sensed, 'noise', 'power-off', 'unplug'];
  }

  tearOff(): Uint8Array {
    return Uint8Array.from(this.rows.splice(0));
  }

  /** Takes a byte that has reached the machine. The DC2 that starts it is not punched, and the DC4 that stops it is. */
  obey(byte: number): void {
    if (this.on) {
      if (this.rows.push(byte) > MAX_ROWS) this.rows.splice(0, MAX_ROWS / 10);
      this.onRow?.(byte);
    }
    if (this.drive.deviceControl && [DC2, DC4].includes(byte & 127)) this.on = (byte & 127) === DC2;
  }

  protected act(byte: number): number {
    this.obey(byte);
    return 1000 / this.drive.rowsPerSecond;
  }
}
