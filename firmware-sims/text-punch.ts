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
  private typed: number[] = [];

  constructor(
    cable: Cable,
    speed: number,
    intake: Intake,
    readonly cardsPerMinute: number,
  ) {
    super(cable, speed, intake);
  }

  protected act(byte: number): number {
    if (byte >= 32 && this.typed.length < 400) this.typed.push(byte);
    if (byte !== 10) return 0;
    const card = Buffer.from(this.typed).toString('latin1').slice(0, 80).trimEnd();
    stack(this.cards, card);
    this.onCard?.(card);
    this.typed = [];
    return 60_000 / this.cardsPerMinute;
  }

  protected override suffer(fault: Fault): void {
    // The interface is powered from its USB cable.
    const dead = fault === 'unplug' || fault === 'power-off';
    if (dead) this.typed = [];
    super.suffer(dead ? 'power-off' : fault);
  }
}
