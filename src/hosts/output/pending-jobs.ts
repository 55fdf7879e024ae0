import * as z from 'zod';
import { Wakeup } from '../../../devices/wakeup.js';
import { writeUntilStored } from '../../dispatch/context.js';
import type { Ending } from '../../spool/jobs.js';
import type { Ledger } from '../../spool/ledger.js';
import { hasEnded, type Job } from '../../spool/model.js';
import type { HostContext } from '../host-type.js';
import type { Label } from './cutter.js';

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
});
type Entry = z.infer<typeof entry>;

/** How long after its end a job can still be given a listing, and cards. */
const LATE_LISTING_MS = 3_600_000;
const LATE_CARDS_MS = 60_000;
/** JES2 prints and punches at once, so cards may as well be those of a job that has only just ended. */
const JUST_ENDED_MS = 5000;

const NO_JOB_CARD = 'handed over; it has no JOB card, so no listing can be matched to it';

interface MatchingRules {
  /** How long a job waits for its listing. 0: it is over once the host has read it. */
  readonly waitMs: number;
  /** Every listing of a job carries the name on its job card. */
  readonly alwaysNamed: boolean;
  /** The host is given a deck only when it seems to have finished the last. */
  readonly oneAtATime: boolean;
}

/** The jobs that a host has been given. It says whose each output is, and ends those that get none. */
export class PendingJobs {
  private readonly ledger: Ledger<Entry>;
  private readonly wakeup = new Wakeup();
  private arriving = 0;

  constructor(
    private readonly context: HostContext,
    private readonly rules: MatchingRules,
  ) {
    this.ledger = context.spool.ledger(`docket:${context.name}`, entry);
  }

  /** From now on, output may be this job's. */
  enter(job: number, card: Label): void {
    const turn = (this.entries().at(-1)?.turn ?? 0) + 1;
    this.write({ job, turn, name: card.name, class: card.class, listed: [] });
  }

  /** The host has read the whole deck. */
  read(id: number): void {
    const known = this.ledger.get(String(id));
    if (!known || known.since !== undefined) return;
    this.write({ ...known, since: this.now() });
    if (this.rules.waitMs === 0) this.end(known, { state: 'done', outcome: 'handed over' });
    else if (this.rules.alwaysNamed && known.name === undefined)
      this.end(known, { state: 'done', outcome: NO_JOB_CARD });
  }

  get expectsOutput(): boolean {
    return this.entries().some((known) => this.isWaiting(known));
  }

  /** Waits until no job that was read in the last `patienceMs` is still without its listing. */
  async turn(patienceMs: number, signal: AbortSignal): Promise<void> {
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

  /** The job that a listing belongs to, which may have ended. The listing is noted as that job's. */
  claimListing(label: Label): Job | undefined {
    const owner = this.ownerOf(label);
    if (!owner) return undefined;
    const listed = [...new Set([...owner.listed, label.class ?? ''])];
    this.write({ ...owner, number: label.number, listed, since: this.now() });
    return this.jobOf(owner);
  }

  /** Cards carry no name, so they are a job's only if they can hardly be another's. */
  ownerOfCards(): number | undefined {
    const entries = this.entries();
    const within = (known: Entry, milliseconds: number): boolean =>
      this.now() - (known.since ?? -Infinity) < milliseconds || this.isWaiting(known);
    const likely = this.rules.oneAtATime ? [] : entries.filter((known) => within(known, JUST_ENDED_MS));
    if (likely.length > 1) return undefined;
    return (likely[0] ?? entries.slice(-1).find((known) => within(known, LATE_CARDS_MS)))?.job;
  }

  async serve(signal: AbortSignal): Promise<void> {
    const unlisten = this.context.spool.events.listen(({ kind, job }) => {
      const known = job.host === this.context.name ? this.ledger.get(String(job.id)) : undefined;
      if (known && kind === 'purged') this.ledger.delete(String(job.id));
      if (known && kind === 'ended') this.write({ ...known, since: this.now() });
    });
    try {
      while (!signal.aborted) {
        await writeUntilStored(this.context, signal, () => this.sweep());
        await this.wakeup.wait(Math.max(0, this.nextDeadline() - this.now()), signal);
      }
    } finally {
      unlisten();
    }
  }

  private ownerOf({ name, number, class: outputClass = '' }: Label): Entry | undefined {
    const all = this.entries();
    const oldest = (entries: Entry[]): Entry | undefined => {
      const waiting = entries.filter((known) => this.isWaiting(known));
      return waiting.find((known) => this.jobOf(known)?.state !== 'in-doubt') ?? waiting[0];
    };
    if (name === undefined) {
      if (this.rules.alwaysNamed) return undefined;
      const last = all.at(-1);
      const calledOff = last?.listed.length === 0 && this.now() - (last.since ?? 0) < this.rules.waitMs;
      return oldest(all) ?? (calledOff && this.jobOf(last)?.state === 'cancelled' ? last : undefined);
    }
    const named = all.filter((known) => known.name === name);
    const same = named.findLast((known) => number !== undefined && known.number === number);
    if (same && !same.listed.includes(outputClass)) return same;
    return (
      // A namesake whose MSGCLASS is held on the host will never get a listing, and must not take this one.
      oldest(named.filter((known) => (known.class ?? outputClass) === outputClass)) ??
      oldest(named) ??
      same ??
      named.findLast((known) => known.listed.length === 0 && this.jobOf(known)?.state !== 'queued') ??
      oldest(all.filter((known) => !this.rules.alwaysNamed && known.name === undefined))
    );
  }

  private sweep(): void {
    for (const known of this.entries()) {
      if (this.deadlineOf(known) > this.now()) continue;
      if (this.jobOf(known)?.state !== 'at-host') this.ledger.delete(String(known.job));
      else this.giveUp(known);
    }
  }

  private nextDeadline(): number {
    return this.entries().reduce((soonest, known) => Math.min(soonest, this.deadlineOf(known)), Infinity);
  }

  private deadlineOf(known: Entry): number {
    if (known.since === undefined) return Infinity;
    if (known.listed.length > 0 || this.jobOf(known)?.state !== 'at-host')
      return known.since + LATE_LISTING_MS;
    return this.arriving > 0 ? Infinity : known.since + this.rules.waitMs;
  }

  /** Cards show that the job ran. With nothing at all, whoever waits for it must not be told that all is well. */
  private giveUp(known: Entry): void {
    const silence = `no listing came within wait_seconds (${this.rules.waitMs / 1000})`;
    const punched = this.context.spool.outputs.of(known.job).length > 0;
    if (punched) this.end(known, { state: 'done', outcome: silence });
    else this.end(known, { state: 'failed', outcome: `${silence}; it may have run, so look on the host` });
  }

  private end(known: Entry, ending: Ending): void {
    if (this.isWaiting(known)) this.context.spool.jobs.end(known.job, ending);
  }

  private isWaiting(known: Entry): boolean {
    const job = known.listed.length === 0 ? this.jobOf(known) : undefined;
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
