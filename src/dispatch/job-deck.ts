import type { Card } from '../media/card.js';
import type { Spool } from '../spool/spool.js';
import type { Entry } from './deck-entry.js';
import { catchRefusal, type DeckTarget, type WholeDeck } from './deck-target.js';
import type { JobScanner } from './host.js';
import type { Intake } from './intake.js';
import { Stacker } from './stacker.js';

/** Cards that come this soon after an end card were in the hopper with it. */
const SAME_HOPPER_MS = 5000;

/** The deck that one reader is reading for its host. */
export class JobDeck implements DeckTarget {
  readonly stacker: Stacker;
  readonly inHandfuls = false;
  private scan: JobScanner | undefined;
  private skipsToJob = false;
  /** When the last deck had been passed on, if the host skips to a job card after it. */
  private jobEndedAt = -Infinity;
  private followsJob = false;

  constructor(
    private readonly spool: Spool,
    private readonly intake: Intake,
    private readonly reader: string,
    private readonly host: string,
  ) {
    this.stacker = new Stacker(spool, `reader:${reader}`);
  }

  async recover(): Promise<void> {
    this.scan = undefined;
    await this.stacker.reopen();
    // A deck that is already a job must go, or the next would be added to it and then dropped as a repeat.
    if (this.isQueued()) await this.stacker.clear();
  }

  endsAt(card: Card): boolean {
    if (!this.scan) this.followsJob = this.spool.runningTime() - this.jobEndedAt < SAME_HOPPER_MS;
    this.scan ??= this.intake.scannerFor(this.host, this.reader);
    const role = this.scan(card);
    this.skipsToJob = role.kind === 'end' && role.skipsToJob === true;
    return role.kind === 'end';
  }

  noteFlaw(text: string): void {
    this.complain(`${text}; the job will be held, for you to cancel or release`);
  }

  async endDeck(): Promise<void> {
    const { stacker, spool } = this;
    await stacker.empty(async (deck) => {
      if (this.isQueued()) return;
      const entry = { ...this.entry, key: deck.id, held: stacker.flawed, followsJob: this.followsJob };
      const refusal = await catchRefusal(this.intake.submit(entry, spool.documents.read(deck)));
      if (refusal !== undefined) this.complain(`the deck was not run: ${refusal}`);
    });
    this.scan = undefined;
    this.jobEndedAt = this.skipsToJob ? this.spool.runningTime() : -Infinity;
    this.skipsToJob = false;
  }

  async takeWhole(deck: WholeDeck): Promise<unknown> {
    const entry = { ...this.entry, name: deck.name, key: `${this.reader}:${deck.key}` };
    if (deck.scan) return this.intake.scans.submit(entry, await deck.scan());
    const { cards, code } = deck.forHost?.() ?? { cards: deck.cards };
    return this.intake.submit({ ...entry, code }, cards);
  }

  complain(text: string): void {
    this.spool.messages.post({ kind: 'error', source: this.reader, text });
  }

  private isQueued(): boolean {
    const { id } = this.stacker;
    return id !== undefined && this.spool.jobs.withKey(id) !== undefined;
  }

  private get entry(): Entry {
    return { owner: 'operator', origin: this.reader, host: this.host };
  }
}
