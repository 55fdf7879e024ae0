import type { Panel, Reader, ReaderEvent, ReaderSession } from '../../devices/device.js';
import type { DeviceFault } from '../../devices/fault.js';
import type { Card } from '../media/card.js';
import { reasonOf } from '../media/error-reason.js';
import { ArchiveDeck, type ArchiveRequest } from './archive-deck.js';
import { CardsInFlight } from './cards-in-flight.js';
import { writeUntilStored, type DispatchContext } from './context.js';
import { refusalOf, type DeckTarget, type WholeDeck } from './deck-target.js';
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
  private turn: Promise<unknown> = Promise.resolve();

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
    this.inTurn(() => this.recover()).catch((error: unknown) => this.context.warn(reasonOf(error)));
    super.open();
  }

  override async close(): Promise<void> {
    await super.close();
    await this.inTurn(() => Promise.all([this.job.stacker.close(), this.archive.close()]));
    this.changes.publish();
  }

  override start(): void {
    // As one, or a crash between the two would leave the reader stopped with its request gone.
    this.context.spool.transaction(() => {
      this.inFlight.clear();
      super.start();
    });
  }

  /** Ends the deck as the end-of-file button would, and returns the number of its cards. */
  endDeck(): Promise<number> {
    return this.inTurn(() => this.endFile());
  }

  /** Keeps the next deck instead of running it. */
  beginArchive(request: ArchiveRequest, kept: 'resume' | 'discard' | undefined): Promise<void> {
    return this.inTurn(async () => {
      await this.archive.begin(request, kept);
      if (request.handfuls || kept === 'discard') this.emptyTimer?.abort();
      this.showStacker();
    });
  }

  leaveArchive(): Promise<void> {
    this.archive.attended = false;
    return this.inTurn(() => this.archive.leave().then(() => this.showStacker()));
  }

  forgetArchive(): Promise<void> {
    return this.inTurn(() => this.archive.drop().then(() => this.showStacker()));
  }

  protected connect(panel: Panel, signal: AbortSignal): Promise<ReaderSession> {
    // A misread card is no end of deck, even with the hopper empty.
    const fault = (cause: DeviceFault): void => {
      this.emptyTimer?.abort();
      panel.fault(cause);
    };
    return this.device.connect({ ...panel, fault, picking: () => this.inFlight.setMoving(true) }, signal);
  }

  protected async serve(session: ReaderSession, signal: AbortSignal): Promise<void> {
    // What was recovered may stop the reader before it has moved a card.
    await this.turn;
    try {
      for await (const event of session.read(signal)) {
        await this.inTurn(() => this.take(event));
        this.succeeded();
      }
      if (!session.lost.aborted && !session.inDoubt && !this.inFlight.broken) this.inFlight.setMoving(false);
    } finally {
      this.emptyTimer?.abort();
      const { last } = this;
      const { stacker } = this.target;
      const inMidDeck = session.lost.aborted && stacker.count > 0;
      if (inMidDeck && last && this.device.sendsUnasked) this.inFlight.noteBreak(stacker.count, last);
    }
  }

  private async take(event: ReaderEvent): Promise<void> {
    if (event.kind === 'rows')
      return this.show(event.count > 0 ? { unit: 'rows', count: event.count } : undefined);
    if (event.kind === 'hopper-empty') {
      if (!this.device.sendsUnasked) this.inFlight.setMoving(false);
      if (!this.inFlight.broken) this.startEmptyTimer();
      return;
    }
    this.emptyTimer?.abort();
    if (event.kind === 'cards') await this.stackAll(event.cards, event.flaw);
    else if (event.kind === 'end-of-file') await this.endFile();
    else await this.takeWhole(event);
    if (event.kind === 'end-of-file') this.inFlight.setMoving(false);
  }

  private async takeWhole(deck: WholeDeck): Promise<void> {
    if (deck.key === this.archive.state?.lastKey) return;
    const refusal = await refusalOf(this.target.takeWhole(deck));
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
    if (this.intake.isLent(name)) throw new Error(`an RJE user has ${name}; wait for their deck`);
    if (this.job.stacker.count === 0) return;
    throw new Error(
      `${name} is in the middle of a job's deck; wait for it, or give "chadbox op end ${name}"`,
    );
  }

  private async stackAll(cards: readonly Card[], flaw: string | undefined): Promise<void> {
    for (const [index, card] of cards.entries()) {
      if (flaw !== undefined && index === cards.length - 1) {
        const { target } = this;
        target.stacker.markFlawed();
        target.noteFlaw(`card ${target.stacker.count + 1}: ${flaw}`);
      }
      await this.stack(card);
    }
  }

  private async stack(card: Card): Promise<void> {
    const { clock } = this.context;
    this.inFlight.setMoving(true);
    // The card has been through the machine, so this is the only copy.
    await writeUntilStored(this.context, this.life.signal, () => this.target.stacker.add([card]));
    this.last = card;
    const { count } = this.target.stacker;
    if (count === 1) this.firstCardAt = clock.now();
    const perMinute =
      count > 1 && this.firstCardAt > 0
        ? ((count - 1) * 60_000) / (clock.now() - this.firstCardAt)
        : undefined;
    this.show({ unit: 'cards', count, perMinute });
    if (this.target.endsAt(card)) await this.submitDeck();
  }

  private startEmptyTimer(): void {
    const { endOfDeckMs } = this.device;
    if (this.target.inHandfuls) return;
    if (
      endOfDeckMs === undefined ||
      this.target.stacker.count === 0 ||
      this.emptyTimer?.signal.aborted === false
    )
      return;
    const timer = (this.emptyTimer = new AbortController());
    this.context.clock
      .sleep(endOfDeckMs, timer.signal)
      .then(() => this.inTurn(async () => timer.signal.aborted || this.submitDeck()))
      .catch((error: unknown) => {
        if (!timer.signal.aborted) this.context.warn(`${this.name}: ${reasonOf(error)}`);
      })
      .finally(() => timer.abort());
  }

  private async endFile(): Promise<number> {
    const count = await this.submitDeck();
    this.intake.endOfFile(this.name);
    return count;
  }

  private async submitDeck(): Promise<number> {
    const { target } = this;
    const { count } = target.stacker;
    await writeUntilStored(this.context, this.life.signal, () => target.endDeck());
    this.showStacker();
    if (this.device.sendsUnasked) this.inFlight.setMoving(false);
    return count;
  }

  private showStacker(): void {
    const { count } = this.target.stacker;
    this.show(count > 0 || this.archive.wantsCards ? { unit: 'cards', count } : undefined);
  }

  private async recover(): Promise<void> {
    await this.job.stacker.reopen();
    await this.archive.recover();
    let ended = false;
    for await (const cards of this.target.stacker.cards()) {
      this.last = cards.at(-1);
      for (const card of cards) ended = this.target.endsAt(card);
    }
    if (ended) await this.submitDeck();
    this.showStacker();
    const { count } = this.target.stacker;
    if (this.inFlight.checkAfterRestart(count, ended ? undefined : this.last)) this.stop();
    else if (count > 0)
      this.context.spool.messages.post({
        source: this.name,
        text: `going on with a deck of ${count} cards so far`,
      });
  }

  private inTurn<T>(work: () => Promise<T>): Promise<T> {
    const done = this.turn.then(work);
    this.turn = done.catch(() => undefined);
    return done;
  }
}
