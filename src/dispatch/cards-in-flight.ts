import * as z from 'zod';
import { nameOfCard } from '../../devices/card-name.js';
import type { Card } from '../media/card.js';
import type { Ledger } from '../spool/ledger.js';
import { tryToRecord, type DispatchContext } from './context.js';

/** A reader that sends unasked this soon after a crash may have been sending while nobody listened. */
const ALREADY_SENDING_MS = 3000;

/** Remembers, through a crash, whether cards were going through a reader. If so, some may be stacked and not stored. */
export class CardsInFlight {
  /** What the operator must do before the reader can go on. */
  cutOff: string | undefined;
  /** The cable or the appliance went in mid-deck and no card has come since, so silence is no end of deck. */
  broken = false;
  private moving: boolean;
  /** The appliance died while a reader that sends unasked was free to. */
  private wasDeaf = false;
  private suspectUntil = -Infinity;
  private readonly movingReaders: Ledger<boolean>;
  private readonly listeningReaders: Ledger<boolean>;

  constructor(
    private readonly context: DispatchContext,
    private readonly reader: string,
  ) {
    this.movingReaders = context.spool.ledger('moving-readers', z.boolean());
    this.listeningReaders = context.spool.ledger('listening-readers', z.boolean());
    this.moving = this.movingReaders.get(reader) ?? false;
  }

  /** Records that cards are moving, or throws. No card is picked until this is on disk. */
  noteMoving(): void {
    this.noteDeckSettled();
    if (!this.moving) this.movingReaders.set(this.reader, true);
    this.moving = true;
  }

  /** Every card that has moved is on disk. */
  noteStill(): void {
    if (!this.moving || this.cutOff !== undefined) return;
    // A write that fails may yet have reached the disk, so the next card must be noted afresh.
    this.moving = false;
    tryToRecord(this.context, () => this.movingReaders.set(this.reader, false));
  }

  /** A deck that was broken off has gone on, or has been ended. */
  noteDeckSettled(): void {
    if (this.broken && this.cutOff === undefined) this.context.spool.messages.withdraw(this.topic);
    this.broken = false;
  }

  /** For a reader that sends unasked, and so may have gone on without us. */
  noteBreak(stored: number, last: Card): void {
    this.broken = true;
    const text = `the line went in mid-deck: ${putBack(stored, last)}, or give "end ${this.reader}"`;
    tryToRecord(this.context, () => this.ask(text));
  }

  /** For a reader that sends unasked: whether it is free to. */
  noteListening(listening: boolean): void {
    if (!listening) return tryToRecord(this.context, () => this.listeningReaders.delete(this.reader));
    if (!this.listeningReaders.get(this.reader)) this.listeningReaders.set(this.reader, true);
    if (this.wasDeaf) this.suspectUntil = this.context.clock.now() + ALREADY_SENDING_MS;
    this.wasDeaf = false;
  }

  /** Whether the reader may have sent earlier cards while the appliance was down. */
  mayHaveMissedCards(): boolean {
    const suspect = this.context.clock.now() < this.suspectUntil;
    this.suspectUntil = -Infinity;
    return suspect;
  }

  /** At start-up: asks the operator to look in the stacker if there is need, and says whether there is. */
  checkAfterRestart(stored: number, last: Card | undefined, wasCut: boolean): boolean {
    const { reader } = this;
    if (this.moving || wasCut) {
      // A power cut tears only what is written while cards move.
      const cause = this.moving ? 'reading was cut off' : 'the half-read deck is damaged in the spool';
      const none = `${wasCut ? ', and no card of it is stored' : ' between decks'}: put any card stacked after the last whole deck back in the hopper`;
      this.cutOff = `${cause}${last ? `: ${putBack(stored, last)}` : none}, then give "start ${reader}"`;
      this.noteMoving();
      this.ask(this.cutOff);
    } else if (this.listeningReaders.get(reader)) {
      this.wasDeaf = true;
      const text = 'chadbox was cut off while this reader could send; feed again any deck that has no job';
      this.context.spool.messages.post({ source: reader, text });
    }
    return this.moving;
  }

  /** Nobody knows for how long the hopper had been empty, so the rest of the deck may be in the operator's hands. */
  noteUnendedDeck(stored: number, last: Card): void {
    this.broken = true;
    this.ask(
      `a deck was not ended: ${lastStored(stored, last)}; load the rest, or give "end ${this.reader}"`,
    );
  }

  /** The operator has given the word to go on. */
  clear(): void {
    if (this.cutOff === undefined) return;
    const { spool } = this.context;
    this.movingReaders.set(this.reader, false);
    spool.messages.withdraw(this.topic);
    spool.afterCommit(() => {
      this.cutOff = undefined;
      this.moving = false;
    });
  }

  private ask(text: string): void {
    this.context.spool.messages.request(this.topic, { source: this.reader, text });
  }

  private get topic(): string {
    return `deck:${this.reader}`;
  }
}

function lastStored(stored: number, last: Card): string {
  return `card ${stored}, "${nameOfCard(last)}", is the last one stored`;
}

function putBack(stored: number, last: Card): string {
  return `${lastStored(stored, last)}; put any card stacked after it back in the hopper`;
}
