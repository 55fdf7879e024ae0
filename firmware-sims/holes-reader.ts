// A home-built reader that sends holes. As it comes, it speaks as the sketch in holes-reader/ does.
import type { Cable } from './cable.js';
import { keypunch, type Holes } from './hollerith.js';
import type { Fault } from './machine.js';
import { ReaderMachine } from './reader.js';

export interface HolesWire {
  readonly format: 'hex' | 'packed' | 'little-endian' | 'big-endian';
  /** The row of each bit, from the top bit down. Any other word is a bit that is no row. */
  readonly rows: readonly string[];
  readonly request: readonly number[];
  readonly header: readonly number[];
  readonly trailer: readonly number[];
  readonly statusBytes: number;
  readonly emptyBits: number;
}

const CARD_ROWS = '12 11 0 1 2 3 4 5 6 7 8 9'.split(' ');
const SKETCH: HolesWire = {
  format: 'hex',
  rows: CARD_ROWS,
  request: [],
  header: [],
  trailer: [],
  statusBytes: 0,
  emptyBits: 0,
};
/** The part of a card's cycle by which its last column has passed the lamps. */
const READ_BY = 0.7;

function checksum(digits: string): string {
  const bits =
    Array.from(digits, (digit) => digit.charCodeAt(0).toString(2).padStart(8, '0')).join('') + '0'.repeat(16);
  const remainder = Array.from(bits).reduce((rest, bit) => {
    const shifted = rest * 2 + Number(bit);
    return shifted > 0xffff ? shifted ^ 0x11021 : shifted;
  }, 0);
  return remainder.toString(16).padStart(4, '0');
}

export class HolesReaderSim extends ReaderMachine<Holes> {
  readonly faults: readonly Fault[];
  private pickedAt: number | undefined;
  private readyAt = 0;
  private hostListening = false;
  private heard: number[] = [];
  private asked = false;

  constructor(
    cable: Cable,
    speed: number,
    readonly cardsPerMinute: number,
    /** Whether it waits for the host's XON before the first card. */
    private readonly waitsForHost: boolean,
    readonly wire: HolesWire = SKETCH,
  ) {
    super(cable, speed);
    const ofHex: Fault[] = wire.format === 'hex' ? ['misread', 'noise'] : [];
    this.faults = ['off-line', 'jam', ...ofHex, 'power-off', 'unplug'];
  }

  protected cardOf(line: string | Holes): Holes {
    return typeof line === 'string' ? keypunch(line) : line;
  }

  protected receive(bytes: Buffer): void {
    const { request } = this.wire;
    for (const byte of bytes) {
      if (byte === 17 || byte === 19) this.hostListening = byte === 17;
      this.heard = [...this.heard, byte].slice(-Math.max(1, request.length));
      this.asked ||= this.heard.join() === request.join();
    }
  }

  protected advance(): number {
    const cycle = 60_000 / this.cardsPerMinute;
    while (this.mayFeed()) {
      const start = Math.max((this.pickedAt ??= this.now()), this.readyAt);
      if (this.now() < start + cycle * READ_BY) return start + cycle * READ_BY;
      this.readyAt = start + cycle;
      this.sendCard(this.feed() ?? new Uint16Array(80), 0);
    }
    this.pickedAt = undefined;
    return Infinity;
  }

  protected suffer(fault: Fault): void {
    if (fault === 'jam') this.say('!JAM pick check');
    if (fault === 'noise') this.send(Buffer.of(0x00, 0xff));
    if (fault === 'unplug') this.hostListening = this.asked = false;
  }

  protected recover(from: ReadonlySet<Fault>): void {
    if (from.has('power-off')) this.say('# holes-reader');
    if (from.has('jam')) this.say('!READY');
  }

  /** Tells the host whatever keeps a card from coming. */
  private mayFeed(): boolean {
    const { request, statusBytes, emptyBits } = this.wire;
    const wanted = request.length > 0 ? this.asked : this.hostListening || !this.waitsForHost;
    if (!wanted || this.troubles.has('power-off') || this.troubles.has('unplug')) return false;
    if (this.hopperEmpty && this.endOfFile) {
      this.say('!END');
      this.endOfFileTaken();
    }
    const jammed = this.troubles.has('jam');
    const status = jammed ? ~emptyBits & (emptyBits + 1) : this.hopperEmpty ? emptyBits : 0;
    if (status !== 0 && statusBytes > 0 && request.length > 0) this.sendCard(new Uint16Array(80), status);
    return !jammed && !this.hopperEmpty && !this.troubles.has('off-line');
  }

  private say(line: string): void {
    if (this.wire.format === 'hex') this.send(Buffer.from(`${line}\r\n`));
  }

  private sendCard(card: Holes, status: number): void {
    const { format, rows, header, trailer, statusBytes } = this.wire;
    this.asked = false;
    const values = Array.from(card, (holes) => {
      const punched = CARD_ROWS.filter((_, at) => holes & (2048 >> at));
      return parseInt(rows.map((row) => Number(punched.includes(row))).join(''), 2);
    });
    const digits = values.map((value) => value.toString(16).padStart(3, '0')).join('');
    const bytesOf = (value: number, count: number): number[] => {
      const lowFirst = Array.from({ length: count }, (_, at) => (value >> (8 * at)) & 255);
      return format === 'little-endian' ? lowFirst : lowFirst.reverse();
    };
    const columns =
      format === 'packed' ? Buffer.from(digits, 'hex') : values.flatMap((value) => bytesOf(value, 2));
    // One digit is damaged on the line.
    const sent = this.troubles.delete('misread')
      ? (digits.startsWith('0') ? '1' : '0') + digits.slice(1)
      : digits;
    if (format === 'hex') this.say(`${sent}*${checksum(digits)}`);
    else this.send(Buffer.from([...header, ...bytesOf(status, statusBytes), ...columns, ...trailer]));
  }
}
