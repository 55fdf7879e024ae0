import type { Panel, Reader, ReaderEvent, ReaderSession } from '../../devices/device.js';
import type { DeviceFault } from '../../devices/fault.js';
import type { Card } from '../media/card.js';
import { textOf } from '../media/code.js';
import { MediaError } from '../media/error.js';
import { reasonOf } from '../media/reason.js';
import type { JobScanner } from './host.js';
import { DeckRefused, type Entry, type Intake } from './intake.js';
import { Stacker } from './stacker.js';
import { Station, type Placard } from './station.js';
import { insist, tryToRecord, type Workplace } from './workplace.js';

/** A hot reader: whatever is put in the hopper is read, and each deck becomes a job for its host. */
export class ReaderStation extends Station<ReaderSession> {
  readonly kind = 'reader';
  private readonly stacker: Stacker;
  private scan: JobScanner | undefined;
  private moved = false;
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
    this.stacker = new Stacker(workplace.spool, placard.name);
  }

  override open(): void {
    this.inTurn(() => this.recover()).catch((error: unknown) => this.workplace.warn(reasonOf(error)));
    super.open();
  }

  override async close(): Promise<void> {
    await super.close();
    await this.inTurn(() => this.stacker.close());
  }

  override start(): void {
    super.start();
    this.workplace.spool.messages.withdraw(this.resumeTopic);
  }

  /** Ends the deck as the end-of-file button would, and returns the number of its cards. */
  endDeck(): Promise<number> {
    return this.inTurn(() => this.submitDeck());
  }

  protected connect(panel: Panel, signal: AbortSignal): Promise<ReaderSession> {
    // A misread card is no end of deck, even with the hopper empty.
    const fault = (cause: DeviceFault): void => {
      this.emptyTimer?.abort();
      panel.fault(cause);
    };
    return this.device.connect({ fault, clear: () => panel.clear() }, signal);
  }

  protected async serve(session: ReaderSession, signal: AbortSignal): Promise<void> {
    // What was recovered may stop the reader before it has moved a card.
    await this.turn;
    try {
      for await (const event of session.read(signal)) {
        await this.inTurn(() => this.take(event));
        this.succeeded();
      }
      if (!session.lost.aborted && this.moved) this.rest();
    } finally {
      this.emptyTimer?.abort();
    }
  }

  private async take(event: ReaderEvent): Promise<void> {
    if (event.kind === 'hopper-empty') {
      this.rest();
      this.startEmptyTimer();
      return;
    }
    this.emptyTimer?.abort();
    if (event.kind === 'cards') await this.stackAll(event.cards, event.flaw);
    else if (event.kind === 'end-of-file') await this.submitDeck();
    else await this.submit({ name: event.name, key: `${this.name}:${event.key}` }, event.cards);
  }

  private rest(): void {
    this.moved = false;
    tryToRecord(this.workplace, () => this.stacker.markRested());
  }

  private async stackAll(cards: readonly Card[], flaw: string | undefined): Promise<void> {
    for (const [index, card] of cards.entries()) {
      if (flaw !== undefined && index === cards.length - 1) {
        this.stacker.markFlawed();
        const text = `card ${this.stacker.count + 1}: ${flaw}; the job will be held, for you to cancel or release`;
        this.workplace.spool.messages.post({ kind: 'error', source: this.name, text });
      }
      await this.stack(card);
    }
  }

  private async stack(card: Card): Promise<void> {
    const { clock } = this.workplace;
    this.moved = true;
    // The card has been through the machine, so this is the only copy.
    await insist(this.workplace, this.life.signal, () => this.stacker.add(card));
    const { count } = this.stacker;
    if (count === 1) this.firstCardAt = clock.now();
    const perMinute =
      count > 1 && this.firstCardAt > 0
        ? ((count - 1) * 60_000) / (clock.now() - this.firstCardAt)
        : undefined;
    this.show({ unit: 'cards', count, perMinute });
    if (this.endsJob(card)) await this.submitDeck();
  }

  private endsJob(card: Card): boolean {
    this.scan ??= this.intake.scannerFor(this.host);
    return this.scan(card).kind === 'end';
  }

  private startEmptyTimer(): void {
    const { endOfDeckMs } = this.device;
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

  private async submitDeck(): Promise<number> {
    const { spool } = this.workplace;
    const { count } = this.stacker;
    await insist(this.workplace, this.life.signal, () =>
      this.stacker.empty((deck) =>
        this.submit({ key: deck.id, held: this.stacker.flawed }, spool.documents.read(deck)),
      ),
    );
    this.scan = undefined;
    this.show(undefined);
    return count;
  }

  private async submit(
    label: Pick<Entry, 'name' | 'key' | 'held'>,
    cards: AsyncIterable<readonly Card[]>,
  ): Promise<void> {
    try {
      await this.intake.submit({ ...label, owner: 'operator', origin: this.name, host: this.host }, cards);
    } catch (error) {
      if (!(error instanceof DeckRefused || error instanceof MediaError)) throw error;
      const text = `${label.name ?? 'the deck'} was not run: ${error.message}`;
      this.workplace.spool.messages.post({ kind: 'error', source: this.name, text });
    }
  }

  private async recover(): Promise<void> {
    let last: Card | undefined;
    let ended = false;
    for await (const cards of this.stacker.recover()) {
      for (const card of cards) ended = this.endsJob((last = card));
    }
    if (ended) await this.submitDeck();
    if (ended || !last) return;
    const { count } = this.stacker;
    this.show({ unit: 'cards', count });
    const { messages } = this.workplace.spool;
    if (this.stacker.rested) {
      messages.post({ source: this.name, text: `going on with a deck of ${count} cards so far` });
      return;
    }
    this.stop();
    // A NET card may hold a password.
    const shown = textOf(last).replace(/^(NET).*/i, '$1 ...');
    messages.request(this.resumeTopic, {
      source: this.name,
      text:
        `reading was cut off: card ${count}, "${shown}", is the last one stored; ` +
        `put any card stacked after it back in the hopper, then give "start ${this.name}"`,
    });
  }

  private get resumeTopic(): string {
    return `deck:${this.name}`;
  }

  private inTurn<T>(work: () => Promise<T>): Promise<T> {
    const done = this.turn.then(work);
    this.turn = done.catch(() => undefined);
    return done;
  }
}
