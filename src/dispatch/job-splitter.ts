import { failureWithCode } from '../base/problem.js';
import { blankCard, type Card } from '../media/card.js';
import { textOf } from '../media/code.js';
import { located } from '../media/error.js';
import type { Complaint, Entry } from './deck-entry.js';
import type { CardRole, JobScanner } from './host.js';
import {
  holdsPassword,
  isContinuation,
  MAX_NET_CARDS,
  NetCards,
  withComplaint,
  type NetVerb,
} from './net-cards.js';

/** The deck as it stands can never be a job. */
export class DeckRefused extends failureWithCode('deck-refused') {}

export interface Rules {
  readonly verbs: ReadonlyMap<string, NetVerb>;
  /** Throws if there is no such host. */
  readonly scannerFor: (host: string) => JobScanner;
  readonly takesLatin1: (host: string) => boolean;
}

const DATA: CardRole = { kind: 'data' };
/** NET cards may follow this many blank cards, such as people put between decks. */
const MAX_LEADING_BLANKS = 100;
const LATE_PASSWORD: Complaint = {
  reply: 505,
  text: 'a NET password card was left out: it must be at the front of the job',
};

/** Cuts a stream of cards into jobs, and takes off their control cards. */
export class JobSplitter {
  job: IncomingJob;

  constructor(
    private readonly rules: Rules,
    private readonly entry: Entry,
  ) {
    this.job = new IncomingJob(rules, entry, entry.followsJob);
  }

  /** `finished` is the job that this card ends, or the one before the job that it opens. */
  take(card: Card): { role: CardRole; finished?: IncomingJob } {
    const { job } = this;
    const role = job.offer(card);
    if (role !== 'next-job' && role.kind !== 'end') return { role };
    const skipsToJob = role !== 'next-job' && role.skipsToJob === true && (job.hasJobCard || job.followsJob);
    this.job = new IncomingJob(this.rules, this.entry, skipsToJob);
    if (role !== 'next-job') return { role, finished: job };
    for (const leftOverCard of job.leftOver.splice(0)) this.job.offer(leftOverCard);
    return { role: this.take(card).role, finished: job };
  }
}

/** One job, while its cards arrive. */
export class IncomingJob {
  /** The cards for the host. The caller removes them as it stores them. */
  readonly cards: Card[] = [];
  /** NET cards in the body. They lead the next job if its job card follows, and are data if not. */
  readonly leftOver: Card[] = [];
  hasJobCard = false;
  private dataCards = 0;
  private punched = false;
  private readonly net: NetCards;
  private strayNet: NetCards;
  private scan: JobScanner | undefined;
  private inPassword = false;
  private leadingBlanks = 0;
  private count = 0;

  constructor(
    private readonly rules: Rules,
    public entry: Entry,
    /** It comes after an end card from which the host skips to the next job card. */
    readonly followsJob = false,
  ) {
    this.net = new NetCards(rules.verbs);
    this.strayNet = new NetCards(rules.verbs);
  }

  /** Undefined if these cards are a job. If not, how many of them are neither blanks, end cards nor fillers. */
  get strayCards(): number | undefined {
    if (this.hasJobCard || this.net.count > 0) return undefined;
    return this.followsJob || this.dataCards === 0 ? this.dataCards : undefined;
  }

  /** Takes the card, unless it opens the next job. */
  offer(card: Card): CardRole | 'next-job' {
    const punched = card.some((holes) => holes !== 0);
    this.punched ||= punched;
    if (!this.scan && this.takeLeadingCard(card)) return DATA;
    const role = this.startBody()(card);
    if (role.kind === 'job') {
      if (this.hasJobCard) return 'next-job';
      this.hasJobCard = true;
      this.entry = { ...this.entry, name: role.name ?? this.entry.name };
    }
    if (punched && role.kind === 'data' && !role.filler) this.dataCards++;
    if (this.leftOver.length === MAX_NET_CARDS) this.releaseStrays();
    if (role.kind === 'data' && this.isLeftOver(card)) {
      this.leftOver.push(card);
      return role;
    }
    this.releaseStrays();
    this.keep(card);
    return role;
  }

  /** No more cards will come. */
  close(): void {
    this.startBody();
    this.releaseStrays();
  }

  private takeLeadingCard(card: Card): boolean {
    if (!this.punched && this.leadingBlanks < MAX_LEADING_BLANKS) {
      this.leadingBlanks++;
      return true;
    }
    if (!this.net.take(textOf(card))) return false;
    if (this.net.count > MAX_NET_CARDS)
      throw new DeckRefused(`a job may have at most ${MAX_NET_CARDS} NET cards`);
    this.leadingBlanks = 0;
    return true;
  }

  /** The NET cards are over. They may have named another host. */
  private startBody(): JobScanner {
    if (this.scan) return this.scan;
    this.entry = this.net.applyTo(this.entry);
    const scan = (this.scan = this.rules.scannerFor(this.entry.host));
    for (; this.leadingBlanks > 0; this.leadingBlanks--) this.keep(blankCard());
    return scan;
  }

  private isLeftOver(card: Card): boolean {
    if (textOf(card.subarray(0, 'NET'.length)).toUpperCase() === 'NET') {
      const text = textOf(card);
      if (this.strayNet.take(text) || (this.inPassword && isContinuation(text))) return true;
    }
    this.releaseStrays();
    this.inPassword = false;
    return false;
  }

  private releaseStrays(): void {
    if (this.leftOver.length === 0) return;
    this.strayNet = new NetCards(this.rules.verbs);
    for (const card of this.leftOver.splice(0)) {
      const text = textOf(card);
      if (!isContinuation(text)) this.inPassword = holdsPassword(text);
      if (!this.inPassword) this.keep(card);
      else if (!this.entry.complaints?.includes(LATE_PASSWORD))
        this.entry = withComplaint(this.entry, LATE_PASSWORD);
    }
  }

  private keep(card: Card): void {
    const { maxCards = Infinity, code, host } = this.entry;
    if (++this.count > maxCards)
      throw new DeckRefused(`a job may have at most ${maxCards} cards`, 'split it');
    try {
      this.cards.push(!code?.codePage || this.rules.takesLatin1(host) ? card : code.narrowed(card, host));
    } catch (error) {
      throw located(`card ${this.count}`, error);
    }
  }
}
