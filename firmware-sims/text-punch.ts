// A punch whose interface takes each card as a line of text.
import { BufferedMachine, type Intake } from './buffered-machine.js';
import type { Cable } from './cable.js';
import type { Fault } from './machine.js';
import { stack } from './reader.js';

export class TextPunchSim extends BufferedMachine {
  readonly kind = 'punch';
  readonly faults: readonly Fault[] = ['paper-out', 'off-line', 'jam', 'noise', 'power-off', 'unplug'];
  /** The text of each card punched. */
  readonly cards: string[] = [];
  #line: number[] = [];

  constructor(
    cable: Cable,
    speed: number,
    intake: Intake,
    readonly cardsPerMinute: number,
  ) {
    super(cable, speed, intake);
  }

  protected act(byte: number): number {
    if (byte >= 32 && this.#line.length < 400) this.#line.push(byte);
    if (byte !== 10) return 0;
    const card = Buffer.from(this.#line).toString('latin1').slice(0, 80).trimEnd();
    stack(this.cards, card);
    this.onCard?.(card);
    this.#line = [];
    return 60_000 / this.cardsPerMinute;
  }

  protected override suffer(fault: Fault): void {
    // The interface is powered from its USB cable.
    const dead = fault === 'unplug' || fault === 'power-off';
    if (dead) this.#line = [];
    super.suffer(dead ? 'power-off' : fault);
  }
}
