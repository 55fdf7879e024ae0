import { failureWithCode } from '../base/problem.js';
import type { Batches } from '../media/batches.js';
import type { Card } from '../media/card.js';
import type { Ending } from '../spool/jobs.js';
import type { Job } from '../spool/model.js';

/** What a card means to a host's job control. */
export type CardRole =
  /** A `filler`, such as a spare delimiter, makes no job by itself. */
  | { readonly kind: 'data'; readonly filler?: boolean }
  | { readonly kind: 'job'; readonly name: string | undefined }
  /** `skipsToJob`: what follows is no job unless it has a job card. */
  | { readonly kind: 'end'; readonly skipsToJob?: boolean };

/** Called with each card of one deck, in order. */
export type JobScanner = (card: Card) => CardRole;

/** Where jobs run: JTM's execution agency. */
export interface Host {
  /** Whether a run has no effect beyond its output, so that one cut off by a crash can simply be run again. */
  readonly repeatable: boolean;
  /** The holders of the kept drafts that it takes up again after a restart. */
  readonly holders?: readonly string[];
  /** It takes every character of the EBCDIC code pages, and not only those of the 029's code. */
  readonly takesLatin1?: boolean;
  /** How long an orderly stop waits for a job that is being handed over. */
  readonly graceMs?: number;
  scanner(): JobScanner;
  /**
   * Runs a job, or hands it over, and resolves when the host can take the next. By then it has called `end` or
   * `accept`. It throws HostUnavailable if the job is known not to have arrived.
   */
  runJob(activity: Activity): Promise<void>;
  /** Whatever goes on between jobs, such as listening for output. It ends only when the signal aborts. */
  serve?(signal: AbortSignal): Promise<void>;
  /** Resolves once no output is half-way in, or the signal aborts. */
  quiet?(signal: AbortSignal): Promise<void>;
  /** For a job that the host has accepted. Without these, such a job cannot be called back. */
  kill?(job: Job): Promise<void>;
  stop?(job: Job): Promise<void>;
}

/** One job's stay with a host. Later output, and messages, go through `spool.jobs`. */
export interface Activity {
  readonly job: Job;
  /** Give up, and keep nothing: the job was cancelled, or held before it started, or the appliance is stopping. */
  readonly killed: AbortSignal;
  /** End the job now, and keep its output so far. */
  readonly stopped: AbortSignal;
  /** May be read more than once. */
  deck(): Batches<Card>;
  /** Call once the host is within reach, just before it gets the first card. */
  start(): void;
  /** The host has the whole deck, and the output will come later. */
  accept(reference?: string): void;
  end(ending: Ending): void;
}

/** The host is down or busy, and has none of the job. */
export class HostUnavailable extends failureWithCode('host-unavailable') {}
