import { counted } from '../base/counted.js';
import type { BatchSource } from '../media/batches.js';
import type { Card } from '../media/card.js';
import type { Draft } from '../spool/draft.js';
import type { Document, Job, Routing } from '../spool/model.js';
import type { Spool } from '../spool/spool.js';
import type { Entry } from './deck-entry.js';
import { HeldScans } from './held-scans.js';
import type { JobScanner } from './host.js';
import { DeckRefused, IncomingJob, JobSplitter, type Rules } from './job-splitter.js';
import { standardVerbs } from './net-cards.js';

const MAX_JOBS_IN_DECK = 1000;
const UNNAMED = 'DECK';

/** Whoever has the use of a card reader for a time, in place of the operator. */
export interface Borrower {
  /** The entry for the deck that the reader has just read, or undefined to throw the deck away. */
  claim(): Entry | undefined;
  readonly host: string;
  refused(error: DeckRefused): void;
  endOfFile(): void;
}

interface IntakeHosts extends Omit<Rules, 'verbs'> {
  defaultRouting(): Routing;
}

interface Staged {
  readonly entry: Entry;
  readonly deck: Document<'cards'>;
}

/** The one way in for decks, whatever brought them: it acts on their NET cards and splits them into jobs. */
export class Intake {
  readonly netVerbs = standardVerbs();
  readonly scans: HeldScans;
  private readonly rules: Rules;
  private readonly borrowers = new Map<string, Borrower>();

  constructor(
    private readonly spool: Spool,
    private readonly dispatcher: IntakeHosts,
  ) {
    this.scans = new HeldScans(spool, (entry, cards) => this.submit(entry, cards));
    this.rules = { ...dispatcher, verbs: this.netVerbs };
  }

  /** Finds the job and end cards as `submit` will: by the rules of the host that each job's NET cards name. */
  scannerFor(usual: string, reader?: string): JobScanner {
    const host = this.borrowers.get(reader ?? '')?.host ?? usual;
    const own = this.dispatcher.scannerFor(host);
    let splitter: JobSplitter | undefined = new JobSplitter(this.rules, { owner: '', origin: '', host });
    return (card) => {
      try {
        splitter?.job.cards.splice(0);
        if (splitter) return splitter.take(card).role;
      } catch (error) {
        // The deck is refused when it is submitted; until then its end must still be found.
        if (!(error instanceof DeckRefused)) throw error;
        splitter = undefined;
      }
      return own(card);
    };
  }

  /** Gives the borrower the decks whose origin is this reader, until the returned function is called. */
  lend(reader: string, borrower: Borrower): () => void {
    this.borrowers.set(reader, borrower);
    return () => {
      if (this.borrowers.get(reader) === borrower) this.borrowers.delete(reader);
    };
  }

  isLent(reader: string): boolean {
    return this.borrowers.has(reader);
  }

  /** The reader's end-of-file button was pressed, and its deck has been submitted. */
  endOfFile(reader: string): void {
    this.borrowers.get(reader)?.endOfFile();
  }

  /** Queues every job in the deck, or none of them. */
  async submit(entry: Entry, cards: BatchSource<Card>): Promise<Job[]> {
    const borrower = this.borrowers.get(entry.origin);
    if (!borrower || entry.replaces) return this.submitWhole(entry, cards);
    try {
      const theirs = borrower.claim();
      if (!theirs) throw new DeckRefused('its RJE user called it off');
      return await this.submitWhole({ ...entry, ...theirs }, cards);
    } catch (error) {
      if (error instanceof DeckRefused) borrower.refused(error);
      throw error;
    }
  }

  /** For a reader that stays open: queues each job as soon as its last card has come. */
  async *feed(entry: Entry, cards: BatchSource<Card>): AsyncIterable<Job> {
    let index = 0;
    for await (const staged of this.split(entry, cards)) {
      let job: Job;
      try {
        entry.admit?.(staged.deck);
        job = this.spool.transaction(() => this.queue(staged, index++));
      } catch (error) {
        this.spool.documents.remove(staged.deck);
        throw error;
      }
      yield job;
    }
  }

  /** For a door that takes a deck as one job, and queues it itself. Yields the host's cards, and returns the entry. */
  async *screen(entry: Entry, batches: BatchSource<Card>): AsyncGenerator<Card[], Entry> {
    const job = new IncomingJob({ ...this.rules, scannerFor: () => () => ({ kind: 'data' }) }, entry);
    for await (const cards of batches) {
      for (const card of cards) job.offer(card);
      if (job.cards.length > 0) yield job.cards.splice(0);
    }
    job.close();
    if (job.cards.length > 0) yield job.cards;
    return job.entry;
  }

  private async submitWhole(entry: Entry, cards: BatchSource<Card>): Promise<Job[]> {
    const staged: Staged[] = [];
    try {
      for await (const job of this.split(entry, cards)) {
        if (staged.push(job) > MAX_JOBS_IN_DECK) {
          throw new DeckRefused(`the deck holds more than ${MAX_JOBS_IN_DECK} jobs`, 'split it');
        }
        entry.admit?.(job.deck);
      }
      if (staged.length === 0 && !entry.followsJob)
        throw new DeckRefused('the deck has no punched cards, or only end cards');
      return this.spool.transaction(() => staged.map((job, index) => this.queue(job, index)));
    } catch (error) {
      for (const { deck } of staged) this.spool.documents.remove(deck);
      throw error;
    }
  }

  private queue({ entry, deck }: Staged, index: number): Job {
    const { host, name = UNNAMED, routing = this.dispatcher.defaultRouting(), complaints = [] } = entry;
    const key = entry.key === undefined || index === 0 ? entry.key : `${entry.key}+${index}`;
    const codePage = entry.code?.codePage;
    const details = { ...entry.details, ...(codePage && { codePage }) };
    const [ticket, old] = [{ ...entry, name, routing, key, details }, entry.replaces?.[index]];
    const job =
      old === undefined
        ? this.spool.jobs.submit(ticket, host, deck)
        : this.spool.jobs.amend(old, ticket, host, deck);
    for (const { text } of complaints)
      this.spool.messages.post({ kind: 'error', source: job.origin, job, text });
    this.spool.afterCommit(() => entry.accepted?.(job, complaints));
    return job;
  }

  private async *split(entry: Entry, batches: BatchSource<Card>): AsyncIterable<Staged> {
    // An unknown host is refused before any card is read.
    this.dispatcher.scannerFor(entry.host);
    const splitter = new JobSplitter(this.rules, entry);
    const writer = new DeckWriter(this.spool);
    try {
      for await (const cards of batches) {
        for (const card of cards) {
          const { finished } = splitter.take(card);
          if (finished) yield* writer.finish(finished);
        }
        await writer.flush(splitter.job);
      }
      yield* writer.finish(splitter.job);
    } finally {
      await writer.abandon();
    }
  }
}

/** Stores one job's cards after another's. */
class DeckWriter {
  private draft: Draft<'cards'> | undefined;

  constructor(private readonly spool: Spool) {}

  async flush({ cards }: IncomingJob): Promise<void> {
    if (cards.length === 0) return;
    this.draft ??= await this.spool.documents.draft('cards');
    await this.draft.write(cards.splice(0));
  }

  /** Yields the job, unless it is only stray cards, such as the blanks at the end of a deck. */
  async *finish(job: IncomingJob): AsyncIterable<Staged> {
    const { strayCards, entry } = job;
    if (strayCards) {
      const text = `${counted(strayCards, 'card')} after the end of a job had no job card, and went nowhere`;
      this.spool.messages.post({ kind: 'error', source: entry.origin, text });
      entry.warn?.(text);
    }
    if (strayCards !== undefined) return this.abandon();
    job.close();
    await this.flush(job);
    this.draft ??= await this.spool.documents.draft('cards');
    const deck = await this.draft.seal();
    this.draft = undefined;
    yield { entry: job.entry, deck };
  }

  async abandon(): Promise<void> {
    await this.draft?.discard();
    this.draft = undefined;
  }
}
