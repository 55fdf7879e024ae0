import * as z from 'zod';
import type { Card } from '../media/card.js';
import { textOf } from '../media/code.js';
import type { Ledger } from '../spool/ledger.js';
import { tryToRecord, type Workplace } from './workplace.js';

/** Remembers, through a crash, whether cards were going through a reader. If so, one may be stacked and not stored. */
export class CardTrack {
  /** What the operator must do before the reader can go on. */
  cutOff: string | undefined;
  private moving: boolean;
  private readonly ledger: Ledger<boolean>;

  constructor(
    private readonly workplace: Workplace,
    private readonly reader: string,
  ) {
    this.ledger = workplace.spool.ledger('moving-readers', z.boolean());
    this.moving = this.ledger.get(reader) ?? false;
  }

  setMoving(moving: boolean): void {
    if (moving === this.moving || this.cutOff !== undefined) return;
    this.moving = moving;
    tryToRecord(this.workplace, () => this.ledger.set(this.reader, moving));
  }

  /** At start-up: asks the operator to look in the stacker if there is need, and says whether there is. */
  checkAfterRestart(stored: number, last: Card | undefined): boolean {
    if (!this.moving) return false;
    // A NET card may hold a password.
    const shown = last && textOf(last).replace(/^(NET).*/i, '$1 ...');
    const which =
      shown === undefined
        ? ' between decks: put any card stacked after the last whole deck'
        : `: card ${stored}, "${shown}", is the last one stored; put any card stacked after it`;
    this.cutOff = `reading was cut off${which} back in the hopper, then give "start ${this.reader}"`;
    this.workplace.spool.messages.request(this.topic, { source: this.reader, text: this.cutOff });
    return true;
  }

  /** The operator has given the word to go on. */
  clear(): void {
    if (this.cutOff === undefined) return;
    this.cutOff = undefined;
    this.setMoving(false);
    this.workplace.spool.messages.withdraw(this.topic);
  }

  private get topic(): string {
    return `deck:${this.reader}`;
  }
}
