import type { BatchSource } from '../media/batches.js';
import type { Card } from '../media/card.js';
import { textOf } from '../media/code.js';
import type { Draft } from '../spool/draft.js';
import type { Document, Job, Routing, Ticket } from '../spool/model.js';
import type { Spool } from '../spool/spool.js';
import type { JobScanner } from './host.js';
import { MAX_NET_CARDS, NetCards, standardVerbs } from './net-cards.js';

export const MAX_JOBS_IN_DECK = 1000;
const UNNAMED = 'DECK';

/** What is known about a deck before its cards are read. */
export interface Entry extends Omit<Ticket, 'name' | 'routing'> {
  readonly host: string;
  /** For a job that has no job card. */
  readonly name?: string | undefined;
  /** Left out: the first printer and the first punch. */
  readonly routing?: Routing;
}

/** The deck as it stands can never be a job. */
export class DeckRefused extends Error {}

interface Floor {
  /** Throws for a host that there is not. */
  scannerFor(host: string): JobScanner;
  defaultRouting(): Routing;
}

interface Staged {
  readonly entry: Entry;
  readonly deck: Document<'cards'>;
}

/** The one way in for decks, whatever brought them: it acts on their NET cards and splits them into jobs. */
export class Intake {
  readonly netVerbs = standardVerbs();

  constructor(
    private readonly spool: Spool,
    private readonly floor: Floor,
  ) {}

  scannerFor(host: string): JobScanner {
    return this.floor.scannerFor(host);
  }

  /** Queues every job in the deck, or none of them. */
  async submit(entry: Entry, cards: BatchSource<Card>): Promise<Job[]> {
    const staged: Staged[] = [];
    try {
      for await (const job of this.split(entry, cards)) {
        if (staged.push(job) > MAX_JOBS_IN_DECK) {
          throw new DeckRefused(`the deck holds more than ${MAX_JOBS_IN_DECK} jobs; split it`);
        }
      }
      if (staged.length === 0) throw new DeckRefused('the deck has no punched cards');
      return this.spool.transaction(() => staged.map((job, index) => this.queue(job, index)));
    } catch (error) {
      for (const { deck } of staged) this.spool.documents.remove(deck);
      throw error;
    }
  }

  /** For a reader that stays open: queues each job as soon as its last card has come. */
  async *feed(entry: Entry, cards: BatchSource<Card>): AsyncIterable<Job> {
    let index = 0;
    for await (const staged of this.split(entry, cards)) {
      let job: Job;
      try {
        job = this.queue(staged, index++);
      } catch (error) {
        this.spool.documents.remove(staged.deck);
        throw error;
      }
      yield job;
    }
  }

  private queue({ entry, deck }: Staged, index: number): Job {
    const { host, name = UNNAMED, routing = this.floor.defaultRouting() } = entry;
    const key = entry.key === undefined || index === 0 ? entry.key : `${entry.key}+${index}`;
    return this.spool.jobs.submit({ ...entry, name, routing, key }, host, deck);
  }

  private async *split(entry: Entry, batches: BatchSource<Card>): AsyncIterable<Staged> {
    const begin = (): Incoming => new Incoming(this, this.spool, entry);
    this.scannerFor(entry.host);
    let job = begin();
    try {
      for await (const cards of batches) {
        for (const card of cards) {
          let place = job.offer(card);
          if (place === 'next-job') {
            yield* job.finish();
            place = (job = begin()).offer(card);
          }
          if (place === 'last') {
            yield* job.finish();
            job = begin();
          }
        }
        await job.flush();
      }
      yield* job.finish();
    } finally {
      await job.abandon();
    }
  }
}

/** One job, while its cards arrive. */
class Incoming {
  private readonly net: NetCards;
  private scan: JobScanner | undefined;
  private hasJobCard = false;
  private punched = false;
  private cards: Card[] = [];
  private draft: Draft<'cards'> | undefined;

  constructor(
    private readonly intake: Intake,
    private readonly spool: Spool,
    private entry: Entry,
  ) {
    this.net = new NetCards(intake.netVerbs);
  }

  /** Takes the card, unless it opens the next job. */
  offer(card: Card): 'taken' | 'last' | 'next-job' {
    this.punched ||= card.some((holes) => holes !== 0);
    if (!this.scan && this.net.take(textOf(card))) {
      if (this.net.count > MAX_NET_CARDS)
        throw new DeckRefused(`a job may have at most ${MAX_NET_CARDS} NET cards`);
      return 'taken';
    }
    const role = this.body()(card);
    if (role.kind === 'job') {
      if (this.hasJobCard) return 'next-job';
      this.hasJobCard = true;
      this.entry = { ...this.entry, name: role.name ?? this.entry.name };
    }
    this.cards.push(card);
    return role.kind === 'end' ? 'last' : 'taken';
  }

  async flush(): Promise<void> {
    if (this.cards.length === 0) return;
    this.draft ??= await this.spool.documents.draft('cards');
    await this.draft.write(this.cards.splice(0));
  }

  /** Yields the job, unless it is only blank cards, such as trail most decks. */
  async *finish(): AsyncIterable<Staged> {
    if (!this.punched) return this.abandon();
    this.body();
    await this.flush();
    this.draft ??= await this.spool.documents.draft('cards');
    const deck = await this.draft.seal();
    this.draft = undefined;
    yield { entry: this.entry, deck };
  }

  async abandon(): Promise<void> {
    await this.draft?.discard();
    this.draft = undefined;
  }

  /** The NET cards are over. They may have named another host. */
  private body(): JobScanner {
    if (!this.scan) this.entry = this.net.applyTo(this.entry);
    return (this.scan ??= this.intake.scannerFor(this.entry.host));
  }
}
