import * as z from 'zod';
import { nameOfCard } from '../../devices/card-name.js';
import type { Card } from '../media/card.js';
import type { Ledger } from '../spool/ledger.js';
import { tryToRecord, type DispatchContext } from './context.js';

/** Remembers, through a crash, whether cards were going through a reader. If so, one may be stacked and not stored. */
export class CardsInFlight {
  /** What the operator must do before the reader can go on. */
  cutOff: string | undefined;
  /** The cable went in mid-deck and no card has come since, so silence is no end of deck. */
  broken = false;
  private moving: boolean;
  private readonly ledger: Ledger<boolean>;

  constructor(
    private readonly context: DispatchContext,
    private readonly reader: string,
  ) {
    this.ledger = context.spool.ledger('moving-readers', z.boolean());
    this.moving = this.ledger.get(reader) ?? false;
  }

  setMoving(moving: boolean): void {
    if (this.broken) tryToRecord(this.context, () => this.context.spool.messages.withdraw(this.topic));
    this.broken = false;
    if (moving === this.moving || this.cutOff !== undefined) return;
    this.moving = moving;
    tryToRecord(this.context, () => this.ledger.set(this.reader, moving));
  }

  /** For a reader that sends unasked, and so may have gone on without us. */
  noteBreak(stored: number, last: Card): void {
    this.broken = true;
    const text = `the line went in mid-deck: ${lastStored(stored, last)} back in the hopper, or give "end ${this.reader}"`;
    tryToRecord(this.context, () => this.ask(text));
  }

  /** At start-up: asks the operator to look in the stacker if there is need, and says whether there is. */
  checkAfterRestart(stored: number, last: Card | undefined): boolean {
    if (!this.moving) return false;
    const which = last
      ? `: ${lastStored(stored, last)}`
      : ' between decks: put any card stacked after the last whole deck';
    this.cutOff = `reading was cut off${which} back in the hopper, then give "start ${this.reader}"`;
    this.ask(this.cutOff);
    return true;
  }

  /** The operator has given the word to go on. */
  clear(): void {
    if (this.cutOff === undefined) return;
    this.cutOff = undefined;
    this.setMoving(false);
    this.context.spool.messages.withdraw(this.topic);
  }

  private ask(text: string): void {
    this.context.spool.messages.request(this.topic, { source: this.reader, text });
  }

  private get topic(): string {
    return `deck:${this.reader}`;
  }
}

function lastStored(stored: number, last: Card): string {
  return `card ${stored}, "${nameOfCard(last)}", is the last one stored; put any card stacked after it`;
}
