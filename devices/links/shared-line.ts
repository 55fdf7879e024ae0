// The one line of an ASR-33 carries its printer, its keyboard, its tape reader and its tape punch.
import { isBlank, isFiller } from '../../src/media/tape/rows.js';
import { withParity } from '../../src/media/parity.js';
import { systemClock } from '../../src/base/clock.js';
import { DeviceFault } from '../fault.js';
import { Mutex } from '../../src/base/mutex.js';
import { Wakeup } from '../../src/base/wakeup.js';
import { orClose, type Connection, type LineSettings, type Link, type Reservation } from './link.js';
import { altered } from './tap.js';

type Receive = (bytes: Buffer) => void;

interface Listener {
  readonly receive: Receive;
  /** A tape has ended after this long, and the keyboard is heard again. */
  readonly silenceMs: number;
  /** Whatever comes now is a tape, with a leader or without. */
  expectsTape(): boolean;
}

const [LF, CR, DC4] = [0x0a, 0x0d, 0x14];
/** So many blank rows, or rub-outs, in quick succession and with no command begun, are the leader of a tape. */
const LEADER = { blanks: 2, rubOuts: 8, gapMs: 400 };
/** Long enough for the printer's own connection to be made, when both start together. */
const PRINTER_WAIT_MS = 3000;
const TAPE_POLL_MS = 100;

/** The printer's link, from which its tape reader and punch take theirs. */
export class SharedLine implements Link {
  private connection: Connection | undefined;
  private readonly connected = new Wakeup();
  private readonly paper = new Mutex();
  private linesFed: number | undefined;
  private punching = false;
  /** The reader's last DC1 or DC3, which a punched tape may have countermanded. */
  private readerControl: Uint8Array | undefined;
  private reader: Listener | undefined;
  private tapeEndsAt = -Infinity;
  private leader: number[] = [];
  /** The tape that is running has had no other row yet. */
  private onlyLeader = false;
  private heardAt = -Infinity;
  private commandBegun = false;

  constructor(
    private readonly link: Link,
    /** The keyboard is in use, so a tape must be told from typing. */
    private readonly hasKeyboard: boolean,
  ) {}

  /** A tape needs all eight bits, so the parity of the printer's characters is made here. The wire is the same. */
  async open(line: LineSettings, receive: Receive, signal: AbortSignal): Promise<Connection> {
    const { parity } = line;
    const makesParity = line.data_bits === 7 && parity !== 'none';
    const eightBits: LineSettings = makesParity ? { ...line, data_bits: 8, parity: 'none' } : line;
    const connection = await this.link.open(eightBits, (bytes) => this.route(bytes, receive), signal);
    // A crash in mid-tape leaves the punch on, and it would punch all that is printed.
    await orClose(connection, connection.write(Buffer.of(DC4), signal));
    this.connection = connection;
    this.connected.notify();
    return altered(connection, {
      write: (bytes, writeSignal) =>
        connection.write(makesParity ? bytes.map((byte) => withParity(byte, parity)) : bytes, writeSignal),
      reserve: async (reserveSignal) => {
        const release = await this.paper.acquire(reserveSignal, connection.lost);
        const { linesFed } = this;
        this.linesFed = undefined;
        return { linesFed, release };
      },
    });
  }

  async openReader(reader: Listener, signal: AbortSignal): Promise<Connection> {
    const connection = await this.branch(signal);
    this.reader = reader;
    connection.lost.addEventListener('abort', () => {
      if (this.reader === reader) this.reader = this.readerControl = undefined;
    });
    return altered(connection, {
      write: async (bytes, writeSignal) => {
        this.readerControl = bytes;
        if (!this.punching) await connection.write(bytes, writeSignal);
      },
    });
  }

  async openPunch(signal: AbortSignal): Promise<Connection> {
    const connection = await this.branch(signal);
    return altered(connection, {
      // The machine prints all that it punches.
      write: (bytes, writeSignal) => {
        this.linesFed = (this.linesFed ?? 0) + bytes.filter((byte) => (byte & 0x7f) === LF).length;
        return connection.write(bytes, writeSignal);
      },
      reserve: (reserveSignal) => this.reserveForPunch(connection, reserveSignal),
    });
  }

  private async reserveForPunch(connection: Connection, signal: AbortSignal): Promise<Reservation> {
    // A DC3 among the rows would stop a tape that is being read.
    while (this.tapeIsRunning) await systemClock.sleep(TAPE_POLL_MS, signal);
    const release = await this.paper.acquire(signal, connection.lost);
    this.punching = true;
    return {
      release: () => {
        this.punching = false;
        const restoring = this.readerControl && connection.write(this.readerControl, connection.lost);
        void Promise.resolve(restoring).then(release, release);
      },
    };
  }

  /** A connection that ends with the printer's, and can be closed without ending that. */
  private async branch(signal: AbortSignal): Promise<Connection> {
    if (this.connection?.lost.aborted ?? true) await this.connected.wait(PRINTER_WAIT_MS, signal);
    const { connection } = this;
    if (!connection || connection.lost.aborted) throw printerAbsent();
    const loss = new AbortController();
    const lose = (): void => {
      connection.lost.removeEventListener('abort', lose);
      loss.abort(connection.lost.reason ?? printerAbsent());
    };
    connection.lost.addEventListener('abort', lose);
    return altered(connection, { lost: loss.signal, close: () => Promise.resolve().then(lose) });
  }

  private get tapeIsRunning(): boolean {
    return systemClock.now() < this.tapeEndsAt;
  }

  private route(bytes: Buffer, keyboard: Receive): void {
    const { reader } = this;
    if (!reader) return keyboard(bytes);
    const now = systemClock.now();
    if (now - this.heardAt > LEADER.gapMs) {
      this.leader = [];
      // A reader never pauses, so what looked like a leader was keyed.
      if (this.onlyLeader && this.hasKeyboard) this.tapeEndsAt = -Infinity;
    }
    this.heardAt = now;
    let tape = bytes;
    if (this.hasKeyboard && !this.tapeIsRunning && !reader.expectsTape()) {
      const end = bytes.findIndex((byte) => this.completesLeader(byte));
      keyboard(end < 0 ? bytes : bytes.subarray(0, end));
      if (end < 0) return;
      tape = Buffer.concat([Buffer.from(this.leader.splice(0)), bytes.subarray(end + 1)]);
    }
    this.onlyLeader = (this.onlyLeader || !this.tapeIsRunning) && tape.every(isFiller);
    this.tapeEndsAt = now + reader.silenceMs;
    reader.receive(tape);
  }

  private completesLeader(byte: number): boolean {
    if (!isFiller(byte)) {
      this.commandBegun = ![LF, CR].includes(byte & 0x7f);
      this.leader = [];
    } else if (isBlank(byte) || !this.commandBegun) {
      this.leader.push(byte);
    }
    return this.leader.filter(isBlank).length >= LEADER.blanks || this.leader.length >= LEADER.rubOuts;
  }
}

export function printerAbsent(): DeviceFault {
  return new DeviceFault('absent', 'its printer is not connected', 'put that right first');
}
