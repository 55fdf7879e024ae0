// A Documation reader behind a CARDREAD interface, as SIMH's ibm1130_cr.c expects one to behave.
import type { Cable } from './cable.js';
import { keypunch, type Holes } from './hollerith.js';
import type { Fault } from './machine.js';
import { ReaderMachine } from './reader.js';

/** The part of a card's cycle by which its last column has passed the lamps. Ready is low for the rest. */
const READ_BY = 0.6;
/** The real interface may set the top three bits of its status, so this one sets one of them. */
const PRINTABLE = 0x40;
const RECEIVE_BUFFER = 63;

export class DocumationSim extends ReaderMachine<Holes> {
  readonly faults: readonly Fault[] = ['off-line', 'jam', 'misread', 'noise', 'power-off', 'unplug'];
  private pickedAt: number | undefined;
  private heldBack = '';
  private readyAt = 0;
  private readCheck = false;
  private noisy = false;
  private slipped = false;
  /** The last card in the stacker did not reach the host whole. */
  private unread = false;
  /** The operator has pressed STOP, and presses RESET once the host has seen that. */
  private stopUntilAsked = false;

  constructor(
    cable: Cable,
    speed: number,
    readonly cardsPerMinute: number,
    /** Whether `X` ends a pick. If not, commands wait until the pick has ended, as SIMH's do. */
    private readonly cancelsPick: boolean,
  ) {
    super(cable, speed);
  }

  /** The next card is worn, and reads one column late with no error shown. */
  slip(): void {
    this.slipped = true;
  }

  /** The operator presses STOP and then RESET, as after any upset, and puts back a card that went unread. */
  override async repair(): Promise<void> {
    if (this.unread || this.troubles.has('power-off')) this.stopUntilAsked = true;
    await super.repair();
  }

  override async replug(): Promise<void> {
    if (this.troubles.has('unplug')) this.stopUntilAsked = true;
    await super.replug();
  }

  protected cardOf(line: string | Holes): Holes {
    return typeof line === 'string' ? keypunch(line) : line;
  }

  protected receive(bytes: Buffer): void {
    for (const command of bytes.toString('latin1')) {
      if (this.pickedAt !== undefined && !this.cancelsPick) {
        this.heldBack = (this.heldBack + command).slice(0, RECEIVE_BUFFER);
        continue;
      }
      if (command === 'P') this.pickedAt ??= this.now();
      if (command === 'X' && this.pickedAt !== undefined) {
        this.pickedAt = undefined;
        this.send(Buffer.from('!'));
      }
      if ('PSX'.includes(command)) this.send(Buffer.of(this.status(command === 'S')));
      if (command === 'S') this.stopUntilAsked = false;
    }
  }

  protected advance(): number {
    const next = this.pick();
    if (this.pickedAt !== undefined || this.heldBack === '') return next;
    const commands = Buffer.from(this.heldBack, 'latin1');
    this.heldBack = '';
    this.receive(commands);
    return this.pick();
  }

  private pick(): number {
    if (this.pickedAt === undefined) return Infinity;
    if (this.troubles.has('jam')) {
      this.pickedAt = undefined;
      this.send(Buffer.of(0x21, this.status(false)));
      return Infinity;
    }
    if (this.stopped) {
      this.pickedAt = this.now();
      return Infinity;
    }
    const cycle = 60_000 / this.cardsPerMinute;
    const start = Math.max(this.pickedAt, this.readyAt);
    if (this.now() < start + cycle * READ_BY) return start + cycle * READ_BY;
    this.pickedAt = undefined;
    this.readyAt = start + cycle;
    this.deliver(this.feed() ?? new Uint16Array(80));
    return Infinity;
  }

  protected suffer(fault: Fault): void {
    if (fault === 'noise') this.noisy = true;
    // The interface is powered from its USB cable.
    if (fault === 'unplug' || fault === 'power-off') [this.pickedAt, this.heldBack] = [undefined, ''];
  }

  protected recover(): void {
    if (this.unread) this.putBack();
    this.unread = this.readCheck = false;
  }

  private get stopped(): boolean {
    const { troubles } = this;
    return (
      this.hopperEmpty ||
      this.readCheck ||
      this.stopUntilAsked ||
      troubles.has('off-line') ||
      troubles.has('jam')
    );
  }

  private deliver(card: Holes): void {
    this.readCheck = this.troubles.has('misread');
    const columns = this.slipped || this.readCheck ? [0, ...card.subarray(0, 79)] : [...card];
    // The low four bits of each first byte are not rows, and need not be zero.
    const data = columns.flatMap((column) => [((column & 15) << 4) | 5, column >> 4]);
    if (this.noisy) data.splice(40, 0, 0xff);
    this.unread = this.readCheck || this.noisy;
    this.noisy = this.slipped = false;
    this.send(Buffer.from([0x3d, ...data, this.status(false)]));
  }

  private status(polled: boolean): number {
    const error = this.readCheck || this.troubles.has('jam');
    const { hopperEmpty, endOfFile } = this;
    const bits = [
      !this.stopped && this.now() >= this.readyAt,
      error,
      hopperEmpty,
      endOfFile,
      this.pickedAt !== undefined,
    ];
    if (polled && hopperEmpty && endOfFile && !error && !this.unread) this.endOfFileTaken();
    return bits.reduce((status, set, bit) => (set ? status | (1 << bit) : status), PRINTABLE);
  }
}
