import * as z from 'zod';
import { Wakeup } from '../../base/wakeup.js';
import { writeUntilStored } from '../../dispatch/context.js';
import { retryOnError } from '../../dispatch/retry-on-error.js';
import { isAborted } from '../../base/signals.js';
import type { Ending } from '../../spool/jobs.js';
import type { Ledger } from '../../spool/ledger.js';
import { hasEnded, type Job } from '../../spool/model.js';
import type { HostContext } from '../host-type.js';
import { kindOf } from '../routes.js';
import { describeHostJob, type Label, type Verdict } from './cutter.js';

const entry = z.object({
  job: z.int(),
  /** Its place in the order of handing over. */
  turn: z.int(),
  /** From the job card. */
  name: z.string().optional(),
  class: z.string().optional(),
  /** From its listings so far. */
  number: z.string().optional(),
  listed: z.array(z.string()),
  /** In running time: when the host had read the deck, and later when the job ended. */
  since: z.number().optional(),
  /** The reader has given no receipt for it. */
  unread: z.boolean().optional(),
  /** Its last listing broke off. */
  unfinished: z.boolean().optional(),
  /** In running time: when its listing said that it had punched. It is false once its cards have been filed. */
  cardsDue: z.union([z.number(), z.literal(false)]).optional(),
  /** What its listing says, kept until the job may end. `named`: the listing had its name and its trailer. */
  ending: z
    .object({ outcome: z.string().optional(), result: z.string().optional(), named: z.boolean() })
    .optional(),
});
type Entry = z.infer<typeof entry>;

/** How long after its end a job can still be given a listing, and cards. */
const LATE_LISTING_MS = 3_600_000;
const LATE_CARDS_MS = 60_000;
/** JES2 prints and punches at once, so cards may as well be those of a job that has only just ended. */
const JUST_ENDED_MS = 5000;

const MAX_OTHER_PUNCHERS = 1000;

const NO_JOB_CARD = 'handed over; it has no JOB card, so no listing can be matched to it';

const INCOMPLETE = 'the listing is incomplete';

const CUT_OFF = 'the printer broke off in the middle of its listing';

/** A job whose listing has said that it punched, and whose cards have not been filed. */
export interface Puncher {
  /** Undefined for a job that did not come from here. */
  readonly job: number | undefined;
  readonly at: number;
}

interface MatchingRules {
  /** How long a job waits for its listing. 0: it is over once the host has read it. */
  readonly waitMs: number;
  /** Every listing of a job carries the name on its job card. */
  readonly alwaysNamed: boolean;
  /** A job that has a name starts its listing with it. */
  readonly startsNamed: boolean;
  /** A listing is printed only after its job has ended. */
  readonly spools: boolean;
  /** Listings end in a trailer. */
  readonly hasTrailers: boolean;
  /** For a host with no spooler: files the cards that have been punched so far. A job ends only after that. */
  readonly collectCards: ((signal: AbortSignal) => Promise<void>) | undefined;
  /** The host is given a deck only when it seems to have finished the last. */
  readonly oneAtATime: boolean;
  /** Its receipt shows that a deck is in the reader, and not that it has been read. */
  readonly earlyReceipts: boolean;
}

/** The jobs that a host has been given. It finds the owner of each output, and ends the jobs that get none. */
export class PendingJobs {
  private readonly ledger: Ledger<Entry>;
  private readonly wakeup = new Wakeup();
  private arriving = 0;
  /** The job whose receipt has come and is being checked. */
  private seemsRead: number | undefined;
  private otherPunchers: Puncher[] = [];

  constructor(
    private readonly context: HostContext,
    private readonly rules: MatchingRules,
  ) {
    this.ledger = context.spool.ledger(`docket:${context.name}`, entry);
  }

  /** The turn of the last job that was handed over. Output that begins now cannot belong to a later job. */
  get lastTurn(): number {
    return this.entries().at(-1)?.turn ?? 0;
  }

  /** From now on, output may be this job's. */
  enter(job: number, card: Label): void {
    this.write({
      job,
      turn: this.lastTurn + 1,
      name: card.name,
      class: card.class,
      listed: [],
      unread: true,
    });
  }

  /** While a receipt is being checked, a listing may be the job's, but the job cannot end. */
  async checkingReceipt(id: number, check: () => Promise<void>): Promise<void> {
    this.seemsRead = id;
    await check().finally(() => (this.seemsRead = undefined));
  }

  /** The host has read the whole deck. */
  read(id: number): void {
    const before = this.ledger.get(String(id));
    if (!before || !isUnread(before)) return;
    const known = { ...before, unread: false, since: this.now() };
    this.write(known);
    if (known.ending) this.endListed(known);
    else if (this.rules.waitMs === 0) this.end(known, { state: 'done', outcome: 'handed over' });
    else if (this.rules.alwaysNamed && known.name === undefined)
      this.end(known, { state: 'done', outcome: NO_JOB_CARD });
  }

  /** The host has stopped, so its receipt no longer shows that the job ran. */
  retractReceipt(id: number): void {
    const known = this.ledger.get(String(id));
    if (known) this.write({ ...known, unread: true });
  }

  /** Whether a listing that is arriving is that of a job whose deck the host may still be reading. */
  isBeingRead(label: Label, turn: number): boolean {
    const owner = this.ownerOf({ label }, turn);
    return owner !== undefined && (isUnread(owner) || this.rules.earlyReceipts) && this.isWaiting(owner);
  }

  awaitsListing(turn: number): boolean {
    return this.entries().some((known) => known.turn === turn && !known.unfinished && this.isWaiting(known));
  }

  /** Whether the host may still be working on this job. */
  isAtWork(id: number): boolean {
    const known = this.ledger.get(String(id));
    return known !== undefined && isUnread(known) && this.isOpen(known);
  }

  get expectsOutput(): boolean {
    return this.entries().some((known) => this.isWaiting(known));
  }

  /** Whether any job is at the host, or has ended so lately that its cards may still come. */
  get hasRecentJob(): boolean {
    return this.entries().some((known) => this.isWithin(known, LATE_CARDS_MS));
  }

  /** Waits until no job that was read in the last `patienceMs` is still without its listing. */
  async waitForTurn(patienceMs: number, signal: AbortSignal): Promise<void> {
    while (this.rules.oneAtATime && !signal.aborted) {
      const last = this.entries().at(-1);
      if (last?.since === undefined || this.jobOf(last)?.state !== 'at-host') break;
      const left = last.since + patienceMs - this.now();
      if (left <= 0 && this.arriving === 0) break;
      await this.wakeup.wait(left > 0 ? left : Infinity, signal);
    }
    signal.throwIfAborted();
  }

  /** No job is given up until the returned function is called, since this may be its output. */
  outputBegins(): () => void {
    this.arriving++;
    return () => {
      this.arriving--;
      this.wakeup.notify();
    };
  }

  /** Resolves once no output is half-way in, or the signal aborts. */
  async quiet(signal: AbortSignal): Promise<void> {
    while (this.arriving > 0 && !signal.aborted) await this.wakeup.wait(Infinity, signal);
  }

  /** The job that a listing would go to, which may have ended. `turn` is the last turn when the listing began. */
  ownerOfListing(verdict: Verdict, turn: number): Job | undefined {
    const owner = this.ownerOf(verdict, turn);
    return owner && this.jobOf(owner);
  }

  /** Notes a listing as this job's, and ends the job if there is nothing more to wait for. */
  listed(id: number, { label, incomplete, broken }: Verdict, result: string | undefined): void {
    const before = this.ledger.get(String(id));
    if (!before) return;
    const known = { ...before, unread: isUnread(before), number: label.number, unfinished: incomplete };
    // With no spooler, a job that is printing is still running, so it may have died with its host.
    if (broken && !this.rules.spools && !known.ending && this.jobOf(known)?.state === 'at-host') {
      known.unread = true;
      this.context.spool.jobs.doubt(id, CUT_OFF);
    }
    // The job is still running, or is not known to have run; the rest of its listing may tell.
    if (incomplete && known.unread && this.isOpen(known)) return this.write(known);
    const listed = [...new Set([...known.listed, label.class ?? ''])];
    const words = [describeHostJob(label), (incomplete || before.unfinished) && INCOMPLETE];
    const outcome = words.filter(Boolean).join('; ') || undefined;
    // With no spooler and no trailer, the listing of a job that was halted looks just like a whole one.
    const showsEnd = this.rules.spools || this.rules.hasTrailers;
    const ending = {
      outcome,
      result,
      named: showsEnd && label.name !== undefined && label.name === known.name,
    };
    const after = { ...known, listed, ending: known.ending ?? ending, since: this.now() };
    this.write(after);
    this.endListed(after);
  }

  /** Notes that the listing with this label has said that its job punched cards. */
  expectCards(label: Label): void {
    const owner = this.ownerOf({ label }, Infinity);
    // Running time can step back at a restart, and the order is what matters.
    const at = Math.max(this.now(), (this.punchers().at(-1)?.at ?? 0) + 1);
    if (owner) this.write({ ...owner, cardsDue: owner.cardsDue ?? at });
    else this.otherPunchers = [...this.otherPunchers.slice(1 - MAX_OTHER_PUNCHERS), { job: undefined, at }];
  }

  /** The jobs whose cards are due, in the order of their listings. */
  punchers(): Puncher[] {
    const ours = this.entries().flatMap(({ job, cardsDue: at }) =>
      typeof at === 'number' ? [{ job, at }] : [],
    );
    return [...ours, ...this.otherPunchers]
      .filter(({ at }) => this.now() - at < LATE_LISTING_MS)
      .sort((a, b) => a.at - b.at);
  }

  /** These jobs' cards have been filed, or can no longer be told from others. */
  cardsFiled(jobs: readonly (number | undefined)[], punchers: readonly Puncher[]): void {
    for (const id of new Set([...jobs, ...punchers.map(({ job }) => job)])) {
      const known = id === undefined ? undefined : this.ledger.get(String(id));
      if (known) this.write({ ...known, cardsDue: false });
    }
    this.context.spool.afterCommit(() => {
      this.otherPunchers = this.otherPunchers.filter((other) => !punchers.includes(other));
    });
  }

  /** The jobs that separator cards with this name could be for, the likeliest first. */
  ownersOfNamedCards(name: string): number[] {
    const namesakes = this.entries().filter((known) => known.name === name);
    const due = namesakes.filter(({ cardsDue }) => typeof cardsDue === 'number');
    const waiting = namesakes.filter((known) => known.cardsDue === undefined && this.isWaiting(known));
    const recent = namesakes.filter((known) => this.isWithin(known, LATE_CARDS_MS)).reverse();
    return [...due, ...waiting, ...recent].map(({ job }) => job);
  }

  /** Where nothing names a deck's job, it goes to a job only if no other could have punched it. */
  ownerOfCards(): number | undefined {
    const entries = this.entries();
    const likely = this.rules.oneAtATime
      ? []
      : entries.filter((known) => this.isWithin(known, JUST_ENDED_MS));
    if (likely.length > 1) return undefined;
    return (likely[0] ?? entries.slice(-1).find((known) => this.isWithin(known, LATE_CARDS_MS)))?.job;
  }

  async serve(signal: AbortSignal): Promise<void> {
    const unlisten = this.context.spool.events.listen(({ kind, job }) => {
      const known = job.host === this.context.name ? this.ledger.get(String(job.id)) : undefined;
      if (known && kind === 'purged') this.ledger.delete(String(job.id));
      if (known && kind === 'in-doubt') this.write(known);
      if (known && kind === 'ended') this.write({ ...known, since: this.now() });
    });
    const { name } = this.context;
    const loop = { topic: `host:${name}:ending`, source: name, doing: 'ending jobs' };
    await retryOnError(this.context, loop, signal, () => this.endJobs(signal));
    unlisten();
  }

  private async endJobs(signal: AbortSignal): Promise<void> {
    while (!signal.aborted) {
      const finished = this.entries().filter((known) => this.mayEnd(known));
      if (finished.length > 0) await this.rules.collectCards?.(signal);
      if (isAborted(signal)) break;
      await writeUntilStored(this.context, signal, () =>
        this.sweep(new Set(finished.map(({ turn }) => turn))),
      );
      await this.wakeup.wait(Math.max(0, this.nextDeadline() - this.now()), signal);
    }
  }

  private ownerOf({ label, headless }: Pick<Verdict, 'label' | 'headless'>, turn: number): Entry | undefined {
    if (kindOf(label) !== 'job') return undefined;
    const earlier = this.entries().filter((known) => known.turn <= turn);
    if (label.name === undefined) return this.rules.alwaysNamed ? undefined : this.ownerByTurn(earlier);
    const namesakes = earlier.filter(({ name }) => name === label.name);
    return this.ownerByName(label, headless, namesakes) ?? this.namelessOwner(earlier);
  }

  /** A listing with no name goes to the job that has waited longest, or else to one that has just been cancelled. */
  private ownerByTurn(entries: Entry[]): Entry | undefined {
    const waiting = this.rules.startsNamed
      ? this.namelessOwner(entries)
      : this.oldestWaiting(this.mayHavePrinted(entries));
    const last = entries.at(-1);
    const isDue = last?.listed.length === 0 && this.now() - (last.since ?? 0) < this.rules.waitMs;
    return waiting ?? (isDue && this.jobOf(last)?.state === 'cancelled' ? last : undefined);
  }

  /** Chooses among the jobs that have the listing's name. The first rule that finds one decides. */
  private ownerByName(label: Label, headless: boolean | undefined, namesakes: Entry[]): Entry | undefined {
    const { number, class: outputClass = '' } = label;
    const sameNumber = namesakes.findLast((known) => number !== undefined && known.number === number);
    const brokenOff = namesakes.findLast((known) => known.unfinished && known.number === number);
    // A namesake whose MSGCLASS is held on the host will never get a listing, and must not take this one.
    const inThisClass = namesakes.filter((known) => (known.class ?? outputClass) === outputClass);

    const anotherClassOfSameJob = sameNumber?.listed.includes(outputClass) ? undefined : sameNumber;
    const restOfBrokenListing = headless ? brokenOff : undefined;
    const waitingJob = this.oldestWaiting(inThisClass) ?? this.oldestWaiting(namesakes);
    const restUnderNewHeader = this.rules.startsNamed ? undefined : brokenOff;
    const endedWithNoListing = namesakes.findLast(
      (known) => known.listed.length === 0 && this.jobOf(known)?.state !== 'queued',
    );
    return (
      anotherClassOfSameJob ??
      restOfBrokenListing ??
      waitingJob ??
      sameNumber ??
      restUnderNewHeader ??
      endedWithNoListing
    );
  }

  /** The waiting job whose job card gave no name. The host may have made one up for it. */
  private namelessOwner(entries: Entry[]): Entry | undefined {
    if (this.rules.alwaysNamed) return undefined;
    return this.oldestWaiting(this.mayHavePrinted(entries).filter(({ name }) => name === undefined));
  }

  /** With no trailers, only silence ends a listing, and that is too weak a sign to credit it to an unread deck. */
  private mayHavePrinted(entries: Entry[]): Entry[] {
    return entries.filter(
      (known) => this.rules.hasTrailers || !isUnread(known) || known.job === this.seemsRead,
    );
  }

  /** A job in doubt may never have reached the host, so any other comes first. */
  private oldestWaiting(entries: Entry[]): Entry | undefined {
    const waiting = entries.filter((known) => this.isWaiting(known));
    return waiting.find((known) => this.jobOf(known)?.state !== 'in-doubt') ?? waiting[0];
  }

  /** A listing with the job's name and its trailer stands in for a receipt that can no longer come. */
  private mayEnd(known: Entry): boolean {
    if (!known.ending || !this.isOpen(known)) return false;
    return !isUnread(known) || (known.ending.named && this.jobOf(known)?.state === 'in-doubt');
  }

  private endListed(known: Entry): void {
    if (!this.rules.collectCards && this.mayEnd(known)) this.end(known, { ...known.ending, state: 'done' });
  }

  /** `collected` has the turns of the jobs whose cards are all in. */
  private sweep(collected: ReadonlySet<number>): void {
    for (const known of this.entries()) {
      if (this.deadlineOf(known) > this.now()) continue;
      if (this.mayEnd(known)) {
        if (collected.has(known.turn)) this.end(known, { ...known.ending, state: 'done' });
      } else if (this.jobOf(known)?.state !== 'at-host') this.ledger.delete(String(known.job));
      else this.giveUp(known);
    }
  }

  private nextDeadline(): number {
    return this.entries().reduce((soonest, known) => Math.min(soonest, this.deadlineOf(known)), Infinity);
  }

  private deadlineOf(known: Entry): number {
    if (this.mayEnd(known)) return 0;
    if (known.since === undefined || (isUnread(known) && this.isOpen(known))) return Infinity;
    if (known.listed.length > 0 || this.jobOf(known)?.state !== 'at-host')
      return known.since + LATE_LISTING_MS;
    return this.arriving > 0 ? Infinity : known.since + this.rules.waitMs;
  }

  /** Ends a job whose listing never came. It fails unless cards or a part of a listing show that it ran. */
  private giveUp(known: Entry): void {
    const silence = `no listing came within wait_seconds (${this.rules.waitMs / 1000})`;
    const punched = this.context.spool.outputs.of(known.job).length > 0;
    if (known.unfinished) this.end(known, { state: 'done', outcome: INCOMPLETE });
    else if (punched) this.end(known, { state: 'done', outcome: silence });
    else this.end(known, { state: 'failed', outcome: `${silence}; it may have run, so look on the host` });
  }

  private end(known: Entry, ending: Ending): void {
    if (this.isOpen(known)) this.context.spool.jobs.end(known.job, ending);
  }

  /** Whether a job is open, or ended less than this long ago. */
  private isWithin(known: Entry, milliseconds: number): boolean {
    return this.now() - (known.since ?? -Infinity) < milliseconds || this.isOpen(known);
  }

  private isWaiting(known: Entry): boolean {
    return known.listed.length === 0 && this.isOpen(known);
  }

  private isOpen(known: Entry): boolean {
    const job = this.jobOf(known);
    return job !== undefined && job.state !== 'queued' && !hasEnded(job);
  }

  private entries(): Entry[] {
    return this.ledger
      .entries()
      .map(([, known]) => known)
      .sort((a, b) => a.turn - b.turn);
  }

  private write(known: Entry): void {
    this.ledger.set(String(known.job), known);
    this.context.spool.afterCommit(() => this.wakeup.notify());
  }

  private jobOf({ job }: Entry): Job | undefined {
    return this.context.spool.jobs.find(job);
  }

  private now(): number {
    return this.context.spool.runningTime();
  }
}

/** An entry from a spool of format 1 has no `unread`. It got its `since` when its deck had been read. */
function isUnread({ unread, since }: Entry): boolean {
  return unread ?? since === undefined;
}
