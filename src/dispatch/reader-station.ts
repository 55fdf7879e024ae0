import type { Panel, Reader, ReaderEvent, ReaderSession } from '../../devices/device.js';
import type { DeviceFault } from '../../devices/fault.js';
import { Mutex } from '../base/mutex.js';
import { cure, Failure, operatorCommand, reasonOf } from '../base/problem.js';
import type { Card } from '../media/card.js';
import { ArchiveDeck, type ArchiveRequest } from './archive-deck.js';
import { CardsInFlight } from './cards-in-flight.js';
import { writeUntilStored, type DispatchContext } from './context.js';
import { catchRefusal, type DeckTarget, type WholeDeck } from './deck-target.js';
import type { Intake } from './intake.js';
import { JobDeck } from './job-deck.js';
import { Station, type DeviceIdentity } from './station.js';

/** A hot reader: whatever is put in the hopper is read, and each deck becomes a job, unless it is to be archived. */
export class ReaderStation extends Station<ReaderSession> {
  readonly kind = 'reader';
  readonly archive: ArchiveDeck;
  readonly inFlight: CardsInFlight;
  private readonly job: JobDeck;
  private last: Card | undefined;
  private firstCardAt = 0;
  private emptyTimer: AbortController | undefined;
  /** Cards, the timer and the operator all touch the stacker; they take turns. */
  private readonly mutex = new Mutex();

  constructor(
    identity: DeviceIdentity,
    readonly device: Reader,
    readonly host: string,
    private readonly intake: Intake,
    context: DispatchContext,
  ) {
    super(identity, context);
    this.job = new JobDeck(context.spool, intake, identity.name, host);
    this.inFlight = new CardsInFlight(context, identity.name);
    this.archive = new ArchiveDeck(context.spool, identity.name, {
      isStopped: () => this.mode === 'stopped',
      start: () => this.start(),
      stop: () => this.stop(),
      expectFree: () => this.expectFree(),
    });
  }

  get closed(): boolean {
    return this.life.signal.aborted;
  }

  override open(): void {
    this.mutex
      .run(() => this.store(() => this.recover()))
      .catch((error: unknown) => this.context.warn(reasonOf(error)));
    super.open();
  }

  override async close(): Promise<void> {
    await super.close();
    await this.mutex.run(() => Promise.all([this.job.stacker.close(), this.archive.close()]));
    this.changes.publish();
  }

  override start(): void {
    // Without the transaction, a crash between the two would leave the reader stopped with its request gone.
    this.context.spool.transaction(() => {
      this.inFlight.clear();
      super.start();
    });
  }

  /** Ends the deck as the end-of-file button would, and returns the number of its cards. */
  endDeck(): Promise<number> {
    return this.mutex.run(async () => {
      const count = await this.endIdleDeck();
      this.intake.endOfFile(this.name);
      return count;
    });
  }

  /** Keeps the next deck instead of running it. */
  beginArchive(request: ArchiveRequest, kept: 'resume' | 'discard' | undefined): Promise<void> {
    return this.mutex.run(async () => {
      await this.archive.begin(request, kept);
      if (request.handfuls || kept === 'discard') this.emptyTimer?.abort();
      this.showStacker();
    });
  }

  leaveArchive(): Promise<void> {
    this.archive.attended = false;
    return this.mutex.run(() => this.archive.leave().then(() => this.showStacker()));
  }

  forgetArchive(): Promise<void> {
    return this.mutex.run(() => this.archive.drop().then(() => this.showStacker()));
  }

  protected connect(panel: Panel, signal: AbortSignal): Promise<ReaderSession> {
    // A misread card is no end of deck, even with the hopper empty.
    const fault = (cause: DeviceFault): void => {
      this.emptyTimer?.abort();
      panel.fault(cause);
    };
    return this.device.connect({ ...panel, fault, picking: () => this.inFlight.noteMoving() }, signal);
  }

  protected async serve(session: ReaderSession, signal: AbortSignal): Promise<void> {
    // Wait for `recover`, which may stop the reader before it has moved a card.
    await this.mutex.run(() => undefined);
    if (signal.aborted) return;
    // An emulated machine does not outlive the appliance.
    const listens = this.device.sendsUnasked === true && this.identity.link !== 'emulated';
    if (listens) this.inFlight.noteListening(true);
    try {
      for await (const event of session.read(signal)) {
        await this.mutex.run(() => this.take(event));
        this.succeeded();
      }
      if (!session.lost.aborted && !session.inDoubt && !this.inFlight.broken) this.inFlight.noteStill();
    } finally {
      if (listens) this.inFlight.noteListening(false);
      this.emptyTimer?.abort();
      const { last } = this;
      const { stacker } = this.target;
      const inMidDeck = session.lost.aborted && stacker.count > 0;
      if (inMidDeck && last && this.device.sendsUnasked) this.inFlight.noteBreak(stacker.count, last);
    }
  }

  private async take(event: ReaderEvent): Promise<void> {
    if (event.kind === 'rows') {
      this.show(event.count > 0 ? { unit: 'rows', count: event.count } : undefined);
      return;
    }
    if (event.kind === 'hopper-empty') {
      // A reader that sends unasked says this between any two cards.
      if (!this.device.sendsUnasked || this.target.stacker.count === 0) this.inFlight.noteStill();
      if (!this.inFlight.broken) this.startEmptyTimer();
      return;
    }
    this.emptyTimer?.abort();
    if (event.kind === 'cards') return this.stackAll(event.cards, event.flaw);
    if (event.kind === 'deck') return this.takeWhole(event);
    await this.submitDeck();
    this.intake.endOfFile(this.name);
    if (!this.device.sendsUnasked) this.inFlight.noteStill();
  }

  private async takeWhole(deck: WholeDeck): Promise<void> {
    if (deck.key === this.archive.state?.lastKey) return;
    const refusal = await catchRefusal(this.target.takeWhole(deck));
    this.showStacker();
    if (refusal === undefined) return;
    const place = await deck.setAside?.(refusal);
    this.job.complain(`${deck.name} was not taken: ${refusal}${place === undefined ? '' : `; ${place}`}`);
  }

  private get target(): DeckTarget {
    return this.archive.wantsCards ? this.archive : this.job;
  }

  private expectFree(): void {
    const { name } = this;
    if (this.intake.isLent(name))
      throw new Failure('in-use', `an RJE user has ${name}`, 'wait for their deck');
    if (this.job.stacker.count === 0) return;
    const endIt = cure`give ${operatorCommand(`end ${name}`)}`;
    throw new Failure('in-use', `${name} is in the middle of a job's deck`, 'wait for it', endIt);
  }

  /** Stores the cards with one sync for each deck that they belong to. */
  private async stackAll(cards: readonly Card[], flaw: string | undefined): Promise<void> {
    if (cards.length > 0 && this.inFlight.mayHaveMissedCards())
      await this.markFlawed(0, 'it came just as chadbox started, so cards before it may be missing');
    let first = 0;
    for (const [index, card] of cards.entries()) {
      const isLast = index === cards.length - 1;
      if (isLast && flaw !== undefined) await this.markFlawed(index - first, flaw);
      const ends = this.target.endsAt(card);
      if (!ends && !isLast) continue;
      await this.stack(cards.slice(first, index + 1));
      first = index + 1;
      if (ends) await this.submitDeck();
    }
  }

  /** `unstacked` cards come between those that are stacked and the flawed one. */
  private markFlawed(unstacked: number, flaw: string): Promise<void> {
    const { target } = this;
    return this.store(() => {
      target.stacker.markFlawed();
      target.noteFlaw(`card ${target.stacker.count + unstacked + 1}: ${flaw}`);
    });
  }

  private async stack(cards: readonly Card[]): Promise<void> {
    const { stacker } = this.target;
    const now = this.context.clock.now();
    if (stacker.count === 0) this.firstCardAt = now;
    await this.store(() => {
      this.inFlight.noteMoving();
      return stacker.add(cards);
    });
    this.last = cards.at(-1);
    const { count } = stacker;
    const timed = this.firstCardAt > 0 && now > this.firstCardAt;
    const perMinute = timed ? ((count - 1) * 60_000) / (now - this.firstCardAt) : undefined;
    this.show({ unit: 'cards', count, perMinute });
  }

  private startEmptyTimer(): void {
    const { endOfDeckMs } = this.device;
    const isRunning = this.emptyTimer?.signal.aborted === false;
    if (endOfDeckMs === undefined || isRunning || this.target.inHandfuls || this.target.stacker.count === 0)
      return;
    const timer = (this.emptyTimer = new AbortController());
    this.context.clock
      .sleep(endOfDeckMs, timer.signal)
      .then(() => this.mutex.run(async () => timer.signal.aborted || this.endIdleDeck()))
      .catch((error: unknown) => {
        if (!timer.signal.aborted) this.context.warn(`${this.name}: ${reasonOf(error)}`);
      })
      .finally(() => timer.abort());
  }

  private async submitDeck(): Promise<number> {
    const { target } = this;
    const { count } = target.stacker;
    await this.store(() => target.endDeck());
    await this.store(() => this.inFlight.noteDeckSettled());
    this.showStacker();
    return count;
  }

  /** Ends a deck while no card is moving. A reader that sends unasked will not report its empty hopper again. */
  private async endIdleDeck(): Promise<number> {
    const count = await this.submitDeck();
    if (this.device.sendsUnasked) this.inFlight.noteStill();
    return count;
  }

  /** Cards that have been through the machine have no other copy, so each write for them is tried until it works. */
  private store(write: () => unknown): Promise<void> {
    return writeUntilStored(this.context, this.life.signal, write);
  }

  private showStacker(): void {
    const { count } = this.target.stacker;
    this.show(count > 0 || this.archive.wantsCards ? { unit: 'cards', count } : undefined);
  }

  private async recover(): Promise<void> {
    await this.job.recover();
    await this.archive.recover();
    let ended = false;
    for await (const cards of this.target.stacker.cards()) {
      this.last = cards.at(-1);
      for (const card of cards) ended = this.target.endsAt(card);
    }
    if (ended) await this.submitDeck();
    this.showStacker();
    const { count, wasCut } = this.target.stacker;
    const last = count > 0 ? this.last : undefined;
    if (this.inFlight.checkAfterRestart(count, last, wasCut)) this.stop();
    else if (last && !this.target.inHandfuls) this.inFlight.noteUnendedDeck(count, last);
  }
}
