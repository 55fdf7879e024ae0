import { randomUUID } from 'node:crypto';
import * as z from 'zod';
import { MediaError } from '../media/error.js';
import { Mutex } from '../base/mutex.js';
import type { BatchSource } from '../media/batches.js';
import type { Card } from '../media/card.js';
import { counted } from '../base/counted.js';
import { corrected, keptCard, type Correction, type KeptCard } from '../media/scan/correction.js';
import {
  describeDoubt,
  doubtsByCard,
  worthShowing,
  type Doubt,
  type ScannedDeck,
} from '../media/scan/scanned-deck.js';
import { SpoolError } from '../spool/error.js';
import type { Ledger } from '../spool/ledger.js';
import type { Job } from '../spool/model.js';
import type { Spool } from '../spool/spool.js';
import type { Entry } from './deck-entry.js';

const MAX_DOUBTS_LOGGED = 10;

export interface ScanView {
  readonly jobs: readonly number[];
  /** The doubts that have not been settled. */
  readonly doubts: readonly Doubt[];
  readonly cards: readonly {
    readonly number: number;
    readonly origin: string;
    readonly columns: readonly number[];
    readonly hasPicture: boolean;
    /** How its picture must be mirrored, now that the card has been turned. */
    readonly flipX: boolean;
    readonly flipY: boolean;
  }[];
}

const keptDeck = z.object({
  entry: z.custom<Entry>(),
  jobs: z.array(z.int()),
  cards: z.int(),
  /** The numbers of the cards that have a picture. */
  pictures: z.array(z.int()),
});
type KeptDeck = z.infer<typeof keptDeck>;

const keyOf = (kind: 'card' | 'picture', id: string, card: number): string =>
  `${kind}/${id}/${String(card).padStart(6, '0')}`;

/** Scanned decks that are held, with their pictures and doubts, for as long as one of their jobs is yet to start. */
export class HeldScans {
  private readonly decks: Ledger<KeptDeck>;
  private readonly cards: Ledger<KeptCard>;
  /** A job's deck, and a card's JPEG in base 64. */
  private readonly texts: Ledger<string>;
  private readonly correcting = new Mutex();

  constructor(
    private readonly spool: Spool,
    private readonly queue: (entry: Entry, cards: BatchSource<Card>) => Promise<Job[]>,
  ) {
    this.decks = spool.ledger('scans', keptDeck);
    this.cards = spool.ledger('scans', keptCard);
    this.texts = spool.ledger('scans', z.string());
    for (const [key] of this.decks.entries('deck/')) this.dropIfDone(key.slice('deck/'.length));
    spool.events.listen(({ kind, job }) => {
      const id = (kind === 'started' || kind === 'ended') && this.texts.get(`job/${job.id}`);
      if (id) this.dropIfDone(id);
    });
  }

  /** A deck with no doubt runs as any other, unless its entry holds it. */
  async submit(entry: Entry, scanned: ScannedDeck): Promise<Job[]> {
    const cards = [scanned.cards.map(({ card }) => card)];
    if (scanned.doubts.length === 0 && !entry.held) return this.queue(entry, cards);
    const id = randomUUID();
    // The sender may hold a password, and the key is good only once.
    const lasting = { ...entry, sender: undefined, key: undefined, complaints: [] };
    const deck = { entry: lasting, jobs: [], cards: scanned.cards.length, pictures: worthShowing(scanned) };
    try {
      await this.keep(id, deck, scanned);
      const jobs = await this.queue({ ...entry, held: true }, cards);
      // A deck that comes again after a crash gets the jobs that it had.
      if (jobs.some((job) => this.has(job.id))) return jobs;
      this.spool.transaction(() => {
        this.attach(id, deck, jobs);
        this.announce(jobs, scanned.doubts);
      });
      return jobs;
    } finally {
      this.dropIfDone(id);
    }
  }

  has(job: number): boolean {
    return this.find(job) !== undefined;
  }

  /** Any job of a deck gives the whole deck. */
  view(job: number): ScanView | undefined {
    const found = this.find(job);
    return found && this.viewOf(found.id, found.deck);
  }

  /** The confidence of each cell of a card, down each column in turn. */
  confidence(job: number, card: number): number[] {
    const kept = this.cards.get(keyOf('card', this.find(job)?.id ?? '', card));
    return [...Buffer.from(kept?.confidence ?? '', 'base64')];
  }

  picture(job: number, card: number): Uint8Array | undefined {
    const jpeg = this.texts.get(keyOf('picture', this.find(job)?.id ?? '', card));
    return jpeg === undefined ? undefined : Buffer.from(jpeg, 'base64');
  }

  /** The deck is split into jobs again, since the hole may be in a job card or a NET card. They keep their numbers. */
  correct(job: number, change: Correction): Promise<ScanView> {
    return this.correcting.run(() => this.apply(job, change));
  }

  private async apply(job: number, change: Correction): Promise<ScanView> {
    const { spool } = this;
    const found = this.find(job);
    if (!found) throw new SpoolError('wrong-state', `job ${job} is not a scanned deck that is held`);
    const { id, deck } = found;
    const gone = deck.jobs.find((each) => !this.isWaiting(each) || !spool.jobs.get(each).held);
    if (gone !== undefined) {
      const cause = `job ${gone} of this deck is held no longer, so the deck cannot be changed`;
      throw new SpoolError('wrong-state', cause);
    }
    const cards = this.cardsOf(id);
    const old = cards[change.card - 1];
    if (!old)
      throw new MediaError(`there is no card ${change.card}: the deck has ${counted(cards.length, 'card')}`);
    const card = (cards[change.card - 1] = corrected(old, change));
    let jobs = deck.jobs.map((each) => spool.jobs.get(each));
    if (card.columns.join() !== old.columns.join()) {
      const entry = { ...this.entryOf(deck, jobs), held: true, replaces: deck.jobs };
      jobs = await this.queue(entry, [cards.map(({ columns }) => Uint16Array.from(columns))]);
    }
    return spool.transaction(() => {
      const now = this.attach(id, deck, jobs);
      this.cards.set(keyOf('card', id, change.card), card);
      for (const spare of deck.jobs.slice(jobs.length))
        spool.jobs.cancel(spare, 'its cards joined another job');
      return this.viewOf(id, now);
    });
  }

  /** An RJE user who has borrowed a reader puts an entry of their own in place of the reader's. */
  private entryOf({ entry }: KeptDeck, [first]: readonly Job[]): Entry {
    if (!first || first.origin === entry.origin) return entry;
    const { owner, origin, host = entry.host, routing, details } = first;
    return { ...entry, owner, origin, host, routing, details };
  }

  private async keep(id: string, deck: KeptDeck, scanned: ScannedDeck): Promise<void> {
    const doubts = doubtsByCard(scanned);
    this.spool.transaction(() => {
      this.decks.set(`deck/${id}`, deck);
      scanned.cards.forEach(({ card, confidence, origin }, index) => {
        this.cards.set(keyOf('card', id, index + 1), {
          columns: [...card],
          confidence: Buffer.from(confidence).toString('base64'),
          origin,
          doubts: doubts[index] ?? [],
          flipX: false,
          flipY: false,
        });
      });
    });
    for await (const { card, back, jpeg } of scanned.pictures(deck.pictures)) {
      if (back || !deck.pictures.includes(card)) continue;
      this.texts.set(keyOf('picture', id, card), Buffer.from(jpeg).toString('base64'));
    }
  }

  private attach(id: string, deck: KeptDeck, jobs: readonly Job[]): KeptDeck {
    const now = { ...deck, jobs: jobs.map((job) => job.id) };
    for (const job of deck.jobs) this.texts.delete(`job/${job}`);
    for (const job of now.jobs) this.texts.set(`job/${job}`, id);
    this.decks.set(`deck/${id}`, now);
    return now;
  }

  private announce([job]: readonly Job[], doubts: readonly Doubt[]): void {
    if (!job || doubts.length === 0) return;
    const lines = [
      ...doubts.slice(0, MAX_DOUBTS_LOGGED).map((doubt) => describeDoubt(doubt)),
      `${job.name} is held for ${counted(doubts.length, 'doubt')} in its scan; see "doubts ${job.id}" or the web page`,
    ];
    for (const text of lines) this.spool.messages.post({ kind: 'error', source: job.origin, job, text });
  }

  private find(job: number): { id: string; deck: KeptDeck } | undefined {
    const id = this.texts.get(`job/${job}`) ?? '';
    const deck = this.decks.get(`deck/${id}`);
    return deck && { id, deck };
  }

  private cardsOf(id: string): KeptCard[] {
    return this.cards.entries(`card/${id}/`).map(([, card]) => card);
  }

  private viewOf(id: string, { jobs, pictures }: KeptDeck): ScanView {
    const cards = this.cardsOf(id);
    return {
      jobs,
      doubts: cards.flatMap(({ doubts }) => doubts),
      cards: cards.map(({ origin, columns, flipX, flipY }, index) => {
        return { number: index + 1, origin, columns, hasPicture: pictures.includes(index + 1), flipX, flipY };
      }),
    };
  }

  private isWaiting(id: number): boolean {
    const job = this.spool.jobs.find(id);
    return job?.state === 'queued' && job.startedAt === undefined;
  }

  private dropIfDone(id: string): void {
    const deck = this.decks.get(`deck/${id}`);
    if (!deck || deck.jobs.some((job) => this.isWaiting(job))) return;
    this.spool.transaction(() => {
      for (let card = 1; card <= deck.cards; card++) this.cards.delete(keyOf('card', id, card));
      for (const card of deck.pictures) this.texts.delete(keyOf('picture', id, card));
      for (const job of deck.jobs) this.texts.delete(`job/${job}`);
      this.decks.delete(`deck/${id}`);
    });
  }
}
