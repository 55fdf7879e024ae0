// An IBM 029 behind a KPgolem box with firmware 2.18, its traps included.
import type { Cable } from './cable.js';
import { interpret, keyFor, type Holes } from './hollerith.js';
import { Machine, type Fault } from './machine.js';
import { stack } from './reader.js';

const [XON, XOFF] = ['\x11', '\x13'];
const [BLANK, RELEASE, INVALID] = [0x1000, 0x2000, 0x8000];
/** An Arduino holds this much of what arrives while it is punching. */
const RECEIVE_BUFFER = 63;
const COLUMN_MS = 100;
/** After column 80 the keypunch releases the card and feeds the next by itself, and the box does not wait for that. */
const AUTO_RELEASE_MS = 500;
/** Keys that the box adds to the 029's. Its backslash is not the 029's 0-2-8. */
const EXTRA_KEYS: Readonly<Record<string, number>> = {
  '[': 0x882,
  '\\': 0x288,
  ']': 0xc00,
  '^': 0x406,
  '`': 0x102,
  '{': 0xa00,
  '}': 0x600,
  '~': 0x700,
  ' ': BLANK,
  '\n': RELEASE,
  '\r': 0,
};

/** Each `yield` is a pause of so many milliseconds. */
type Steps = Generator<number, void, void>;

export class KeypunchSim extends Machine {
  readonly kind = 'punch';
  readonly faults: readonly Fault[] = ['paper-out', 'jam', 'misread', 'noise', 'power-off', 'unplug'];
  readonly stacker: Holes[] = [];
  /** Bytes lost because they came while it was busy. */
  overruns = 0;
  readerCable = true;
  /** As on a real 029, the read station senses the column after the one being punched. */
  readsAhead = true;
  /** How often it has asked for a card. */
  requests = 0;
  private registeredAt = 0;
  private input = '';
  private busyUntil = 0;
  private executing = false;
  private noisy = false;
  private binary = false;
  private verifying = false;
  private lastMeant: number[] = [];
  private firmware = this.run();

  constructor(
    cable: Cable,
    speed: number,
    private readonly lineRate: number,
  ) {
    super(cable, speed);
  }

  /** The text of each card punched. */
  get cards(): string[] {
    return this.stacker.map(interpret);
  }

  protected receive(bytes: Buffer): void {
    let text = bytes.toString('latin1');
    if (this.noisy && /_P../.test(text)) {
      text = text.replace(/(_P.)./, '$1\x01');
      this.noisy = false;
    }
    const room = Math.max(0, (this.executing ? RECEIVE_BUFFER : 1 << 16) - this.input.length);
    this.overruns += Math.max(0, text.length - room);
    this.input += text.slice(0, room);
    if (this.busyUntil === Infinity) this.busyUntil = this.now();
  }

  protected advance(): number {
    while (this.busyUntil <= this.now() && !this.troubles.has('power-off')) {
      this.busyUntil += this.firmware.next().value ?? Infinity;
    }
    return this.busyUntil;
  }

  protected suffer(fault: Fault): void {
    if (fault === 'noise') this.noisy = true;
  }

  protected recover(from: ReadonlySet<Fault>): void {
    if (!from.has('power-off')) return;
    [this.input, this.lastMeant, this.busyUntil] = ['', [], this.now()];
    this.binary = this.verifying = this.executing = false;
    this.firmware = this.run();
    this.say(`${XON}Starting Keypunch Interface V2.18beta`);
    this.say(this.readerCable ? 'Reader cable detected and activated' : 'Reader cable not attached');
    this.say('READY');
  }

  private say(line: string, ending = '\r\n'): void {
    this.send(Buffer.from(line + ending, 'latin1'));
  }

  private *nextCharacter(): Generator<number, string, void> {
    while (this.input === '') yield Infinity;
    const character = this.input.charAt(0);
    this.input = this.input.slice(1);
    yield 1000 / this.lineRate;
    return character;
  }

  /** A command runs only when the next one's underscore and first character have come. */
  private *run(): Steps {
    while ((yield* this.nextCharacter()) !== '_');
    let command = '';
    let dropped = false;
    let stalled = false;
    for (;;) {
      let character = yield* this.nextCharacter();
      // The box has these two the wrong way round, and keeps them as text too.
      if (character === XON || character === XOFF) stalled = character === XON;
      if (character === '_' && (character = yield* this.nextCharacter()) !== '_') {
        if (stalled) for (;;) yield Infinity;
        this.say(`Received command: ${dropped ? '*FLUSHED*' : command}`);
        if (!dropped) yield* this.execute(command);
        [command, dropped] = ['', false];
      }
      if (!dropped) command += character;
      if (!dropped && command.length > (this.binary ? 401 : 81)) {
        dropped = true;
        this.say('Excessive input line length, ignoring this command');
      }
    }
  }

  private *execute(command: string): Steps {
    const steps = this.stepsOf(command);
    if (typeof steps === 'string') {
      this.say(steps);
      return;
    }
    this.say(XOFF, '');
    this.executing = true;
    if (Array.isArray(steps))
      for (const line of steps) this.say(line, line === 'Idle received' ? '' : '\r\n');
    else yield* steps;
    this.executing = false;
    this.say(XON, '');
  }

  /** The work of a command, or its replies, or the one line that rejects it. */
  private stepsOf(command: string): Steps | string[] | string {
    const [, verb, operand = ''] =
      /^(MODE|CODE|VERIFY|DIAG) (ASCII|BINARY|EBCDIC|ON|OFF|0)$/.exec(command) ?? [];
    if (command.startsWith('IDLE')) return ['Idle received'];
    if (command.startsWith('P')) return this.parseCard(command.slice(1));
    if (command === 'R') return this.readerCable ? this.read() : 'No read cable, so cannot read';
    if (verb === 'CODE') return [`OK ASCII input to encode ${operand}`];
    if (verb === 'MODE') {
      this.binary = operand === 'BINARY';
      return [`OK Mode is ${operand}`];
    }
    if (verb === 'VERIFY') {
      if (operand === 'ON' && !this.readerCable) return 'No read cable, so verify cannot be used';
      if (this.verifying !== (operand === 'ON')) this.lastMeant = [];
      this.verifying = operand === 'ON';
      return [`OK Verify mode is ${operand}`];
    }
    if (verb !== 'DIAG') return `Invalid command ${command.charAt(0)}`;
    const cable = this.readerCable ? 'Reader cable verified' : 'Reader cable not attached';
    const card = this.hasCard ? 'Card is registered at punch station' : 'No Card registered at punch station';
    return ['Punch cable verified', cable, card, 'Diag 0 completed', 'OK Diagnostic'];
  }

  private get hasCard(): boolean {
    return (
      this.busyUntil >= this.registeredAt && !this.troubles.has('paper-out') && !this.troubles.has('jam')
    );
  }

  private parseCard(data: string): Steps | string {
    if (!this.binary) return this.punch(Array.from(data, (key) => EXTRA_KEYS[key] ?? keyFor(key) ?? INVALID));
    if (!/^(.{4}( .{4})*)?$/s.test(data)) return 'Must have a blank between sets of four hex digits';
    const groups = data.match(/.{4} ?/gs) ?? [];
    return this.punch(groups.map((group) => (/^[\da-f]{4}/.test(group) ? parseInt(group, 16) : INVALID)));
  }

  private *punch(meant: number[]): Steps {
    yield* this.awaitCard('Register a card at the punch station');
    const atReadStation = this.stacker.at(-1);
    const card = new Uint16Array(80);
    stack(this.stacker, card);
    const length = Math.max(meant.length, this.lastMeant.length);
    let column = 0;
    for (let at = 0; at < length; at++) {
      const code = meant[at] ?? BLANK;
      if (code === INVALID) this.say(`Invalid character in column ${at + 1} during punch`);
      const holes = code & 0xfff;
      const count = holes.toString(2).replaceAll('0', '').length;
      const multipunch = count > (this.binary ? 1 : 3);
      yield multipunch ? (count + 3) * COLUMN_MS : COLUMN_MS;
      // A code of zero fires nothing, so the card does not move. A sticking punch leaves a stray hole.
      if (code !== 0) card[column++] = this.troubles.delete('misread') ? holes ^ 1 : holes;
      // A multi-punch is sensed after its last stroke, when no pin is out.
      if (this.differs(multipunch ? 0 : this.sensed(atReadStation, at), at))
        this.say(`WARN Verify error column ${at + 1}`);
    }
    if (length < 80 && !meant.includes(RELEASE)) yield 515 + 10 * (79 - length);
    if (length === 80) this.registeredAt = this.busyUntil + AUTO_RELEASE_MS;
    this.onCard?.(card);
    if (this.verifying) {
      this.lastMeant = meant;
      this.say('Last card verified during punch of this card');
    }
    this.say('OK Punch operation complete');
  }

  /** Reads the card at the read station, by spacing a blank one through the punch station. */
  private *read(): Steps {
    yield* this.awaitCard('Register card to be read at dup station and another card at the punch station');
    const atReadStation = this.stacker.at(-1);
    const blank = new Uint16Array(80);
    stack(this.stacker, blank);
    // Column 1 takes a punch cycle that does not move the cards.
    yield 120;
    this.say('OK Read card:', '');
    for (let at = 0; at < 80; at++) {
      const holes = at === 0 ? (atReadStation?.[0] ?? 0) : this.sensed(atReadStation, at - 1);
      yield COLUMN_MS;
      const group = (holes || BLANK).toString(16).toUpperCase().padStart(4, '0');
      this.say(this.binary ? `${group} ` : interpret(Uint16Array.of(holes)).replace('▒', '').padEnd(1), '');
    }
    yield AUTO_RELEASE_MS + 15;
    this.onCard?.(blank);
    this.say(' ');
  }

  private *awaitCard(request: string): Steps {
    while (!this.hasCard) {
      this.requests++;
      this.say(request);
      yield 1000;
    }
  }

  /** What the read station senses while this column is punched. */
  private sensed(card: Holes | undefined, at: number): number {
    return card?.[at + (this.readsAhead ? 1 : 0)] ?? 0;
  }

  /** The firmware also compares the column just past the last card's end, where it has read nothing. */
  private differs(sensed: number, at: number): boolean {
    const { length } = this.lastMeant;
    if (length === 0 || at > length) return false;
    return at === length || sensed !== ((this.lastMeant[at] ?? 0) & 0xfff);
  }
}
