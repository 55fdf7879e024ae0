import type { Panel, Reader, ReaderEvent, ReaderSession } from '../../devices/device.js';
import type { DeviceFault } from '../../devices/fault.js';
import type { Card } from '../media/card.js';
import { MediaError } from '../media/error.js';
import { reasonOf } from '../media/reason.js';
import { Archive, type ArchiveOrder } from './archive.js';
import { CardTrack } from './card-track.js';
import { DeckRefused, type Intake } from './intake.js';
import { JobDeck } from './job-deck.js';
import type { Stacker } from './stacker.js';
import { Station, type Placard } from './station.js';
import { insist, type Workplace } from './workplace.js';

type WholeDeck = Extract<ReaderEvent, { kind: 'deck' }>;

/** A hot reader: whatever is put in the hopper is read, and each deck becomes a job, unless it is to be archived. */
export class ReaderStation extends Station<ReaderSession> {
  readonly kind = 'reader';
  readonly archive: Archive;
  readonly track: CardTrack;
  private readonly job: JobDeck;
  private last: Card | undefined;
  private firstCardAt = 0;
  private emptyTimer: AbortController | undefined;
  /** Cards, the timer and the operator all touch the stacker; they take turns. */
  private turn: Promise<unknown> = Promise.resolve();

  constructor(
    placard: Placard,
    readonly device: Reader,
    readonly host: string,
    private readonly intake: Intake,
    workplace: Workplace,
  ) {
    super(placard, workplace);
    this.job = new JobDeck(workplace.spool, intake, placard.name, host);
    this.track = new CardTrack(workplace, placard.name);
    this.archive = new Archive(workplace.spool, placard.name);
  }

  get closed(): boolean {
    return this.life.signal.aborted;
  }

  override open(): void {
    this.inTurn(() => this.recover()).catch((error: unknown) => this.workplace.warn(reasonOf(error)));
    super.open();
  }

  override async close(): Promise<void> {
    await super.close();
    await this.inTurn(() => Promise.all([this.job.stacker.close(), this.archive.close()]));
    this.changes.publish();
  }

  override start(): void {
    // As one, or a crash between the two would leave the reader stopped with its request gone.
    this.workplace.spool.transaction(() => {
      this.track.clear();
      super.start();
    });
  }

  /** Ends the deck as the end-of-file button would, and returns the number of its cards. */
  endDeck(): Promise<number> {
    return this.inTurn(() => this.endFile());
  }

  /** Keeps the next deck instead of running it. A reader that is stopped is started for that deck alone. */
  beginArchive(order: ArchiveOrder, kept: 'resume' | 'discard' | undefined): Promise<void> {
    return this.inTurn(async () => {
      const { archive, name } = this;
      const discarding = archive.admit(order, kept);
      const wantsCards = discarding || (archive.state?.passesDone ?? 0) < order.passes;
      if (wantsCards && this.intake.isLent(name))
        throw new Error(`an RJE user has ${name}; wait for their deck`);
      if (wantsCards && this.job.stacker.count > 0) {
        throw new Error(
          `${name} is in the middle of a job's deck; wait for it, or give "chadbox op end ${name}"`,
        );
      }
      const wasStopped = archive.stacker ? (archive.state?.wasStopped ?? false) : this.mode === 'stopped';
      const starting = wantsCards && (discarding || !archive.stacker);
      if (discarding) await archive.forget();
      archive.take(order, wasStopped);
      if (starting) this.start();
      else if (wasStopped && !archive.stacker) this.stop();
      if (order.handfuls || discarding) this.emptyTimer?.abort();
      this.showStacker();
    });
  }

  /** The client has gone. Whatever has been read for it stays, and so does the rest of that deck. */
  async leaveArchive(): Promise<void> {
    this.archive.attended = false;
    await this.inTurn(async () => {
      if (this.archive.counts[0] === 0 && !this.archive.attended) await this.dropArchive();
      else this.archive.remind();
    });
  }

  forgetArchive(): Promise<void> {
    return this.inTurn(() => this.dropArchive());
  }

  protected connect(panel: Panel, signal: AbortSignal): Promise<ReaderSession> {
    // A misread card is no end of deck, even with the hopper empty.
    const fault = (cause: DeviceFault): void => {
      this.emptyTimer?.abort();
      panel.fault(cause);
    };
    return this.device.connect(
      { fault, clear: () => panel.clear(), picking: () => this.track.setMoving(true) },
      signal,
    );
  }

  protected async serve(session: ReaderSession, signal: AbortSignal): Promise<void> {
    // What was recovered may stop the reader before it has moved a card.
    await this.turn;
    try {
      for await (const event of session.read(signal)) {
        await this.inTurn(() => this.take(event));
        this.succeeded();
      }
      if (!session.lost.aborted && !session.inDoubt && !this.track.broken) this.track.setMoving(false);
    } finally {
      this.emptyTimer?.abort();
      const { last, stacker } = this;
      const inMidDeck = session.lost.aborted && stacker.count > 0;
      if (inMidDeck && last && this.device.sendsUnasked) this.track.noteBreak(stacker.count, last);
    }
  }

  private async take(event: ReaderEvent): Promise<void> {
    if (event.kind === 'hopper-empty') {
      if (!this.device.sendsUnasked) this.track.setMoving(false);
      if (!this.track.broken) this.startEmptyTimer();
      return;
    }
    this.emptyTimer?.abort();
    if (event.kind === 'cards') await this.stackAll(event.cards, event.flaw);
    else if (event.kind === 'end-of-file') await this.endFile();
    else await this.takeWhole(event);
    if (event.kind === 'end-of-file') this.track.setMoving(false);
  }

  private async takeWhole(deck: WholeDeck): Promise<void> {
    const { name, key, cards } = deck;
    if (key === this.archive.state?.lastKey) return;
    const refusal = await refusalOf(
      this.archive.stacker
        ? this.archiveWhole(deck)
        : this.job.submit({ name, key: `${this.name}:${key}` }, cards),
    );
    if (refusal === undefined) return;
    const place = await deck.setAside?.(refusal);
    this.complain(`${name} was not taken: ${refusal}${place === undefined ? '' : `; ${place}`}`);
  }

  private async archiveWhole({ key, cards }: WholeDeck): Promise<void> {
    await this.stacker.replace(cards);
    if (this.stacker.count === 0) throw new DeckRefused('the deck has no cards');
    await this.endPass(key);
  }

  private get stacker(): Stacker {
    return this.archive.stacker ?? this.job.stacker;
  }

  private async stackAll(cards: readonly Card[], flaw: string | undefined): Promise<void> {
    for (const [index, card] of cards.entries()) {
      if (flaw !== undefined && index === cards.length - 1) {
        const text = `card ${this.stacker.count + 1}: ${flaw}`;
        this.stacker.markFlawed();
        if (this.archive.stacker) this.archive.noteFlaw(text);
        else this.complain(`${text}; the job will be held, for you to cancel or release`);
      }
      await this.stack(card);
    }
  }

  private async stack(card: Card): Promise<void> {
    const { clock } = this.workplace;
    this.track.setMoving(true);
    // The card has been through the machine, so this is the only copy.
    await insist(this.workplace, this.life.signal, () => this.stacker.add([card]));
    this.last = card;
    const { count } = this.stacker;
    if (count === 1) this.firstCardAt = clock.now();
    const perMinute =
      count > 1 && this.firstCardAt > 0
        ? ((count - 1) * 60_000) / (clock.now() - this.firstCardAt)
        : undefined;
    this.show({ unit: 'cards', count, perMinute });
    if (!this.archive.stacker && this.job.endsAt(card)) await this.submitDeck();
  }

  private startEmptyTimer(): void {
    const { endOfDeckMs } = this.device;
    if (this.archive.stacker && this.archive.state?.handfuls) return;
    if (endOfDeckMs === undefined || this.stacker.count === 0 || this.emptyTimer?.signal.aborted === false)
      return;
    const timer = (this.emptyTimer = new AbortController());
    this.workplace.clock
      .sleep(endOfDeckMs, timer.signal)
      .then(() => this.inTurn(async () => timer.signal.aborted || this.submitDeck()))
      .catch((error: unknown) => {
        if (!timer.signal.aborted) this.workplace.warn(`${this.name}: ${reasonOf(error)}`);
      })
      .finally(() => timer.abort());
  }

  private async endFile(): Promise<number> {
    const count = await this.submitDeck();
    this.intake.endOfFile(this.name);
    return count;
  }

  private async submitDeck(): Promise<number> {
    const { count } = this.stacker;
    const archiving = this.archive.stacker !== undefined;
    await insist(this.workplace, this.life.signal, () => (archiving ? this.endPass() : this.queueDeck()));
    if (this.device.sendsUnasked) this.track.setMoving(false);
    return count;
  }

  private async queueDeck(): Promise<void> {
    await this.job.queue(async (submission) => {
      const refusal = await refusalOf(submission);
      if (refusal !== undefined) this.complain(`the deck was not run: ${refusal}`);
    });
    this.show(undefined);
  }

  private async endPass(key?: string): Promise<void> {
    const { archive } = this;
    await archive.endPass(key);
    if (!archive.stacker && archive.state?.wasStopped) this.stop();
    this.showStacker();
  }

  private async dropArchive(): Promise<void> {
    const { archive } = this;
    if (archive.stacker && archive.state?.wasStopped) this.stop();
    await archive.forget();
    this.showStacker();
  }

  private showStacker(): void {
    const { count } = this.stacker;
    this.show(count > 0 || this.archive.stacker ? { unit: 'cards', count } : undefined);
  }

  private complain(text: string): void {
    this.workplace.spool.messages.post({ kind: 'error', source: this.name, text });
  }

  private async recover(): Promise<void> {
    await this.job.stacker.reopen();
    await this.archive.recover();
    let ended = false;
    for await (const cards of this.stacker.cards()) {
      this.last = cards.at(-1);
      if (!this.archive.stacker) for (const card of cards) ended = this.job.endsAt(card);
    }
    if (ended) await this.submitDeck();
    this.showStacker();
    const { count } = this.stacker;
    if (this.track.checkAfterRestart(count, ended ? undefined : this.last)) this.stop();
    else if (count > 0)
      this.workplace.spool.messages.post({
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

/** Why the deck can never be taken, if that is how the work ends. */
async function refusalOf(work: Promise<unknown>): Promise<string | undefined> {
  try {
    await work;
    return undefined;
  } catch (error) {
    if (error instanceof DeckRefused || error instanceof MediaError) return error.message;
    throw error;
  }
}
