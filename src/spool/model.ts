import type { Card } from '../media/card.js';
import type { PageSetup } from '../media/paper.js';
import type { PrintLine } from '../media/print-line.js';

export type Json = string | number | boolean | null | readonly Json[] | JsonObject;
export interface JsonObject {
  readonly [key: string]: Json | undefined;
}

/** What a document of each medium is made of. Bytes are for data that is kept and never printed or punched. */
export interface Records {
  readonly cards: Card;
  readonly print: PrintLine;
  readonly bytes: Uint8Array;
}
export type Medium = keyof Records;

/** A finished file in the spool. It belongs to one job or one output. */
export interface Document<M extends Medium = Medium> {
  readonly id: string;
  readonly medium: M;
  readonly records: number;
  readonly bytes: number;
}

export function isOf<M extends Medium>(medium: M, document: Document): document is Document<M> {
  return document.medium === medium;
}

export type Destination =
  | { readonly kind: 'device'; readonly device: string }
  | {
      readonly kind: 'remote';
      /** The door that knows how to get there. */
      readonly carrier: string;
      /** Shown to people. Outputs for one address go one at a time. */
      readonly address: string;
      /** The carrier's own. It may hold a password, so it is never shown. */
      readonly details: JsonObject;
    };

/** RFC 360's four fates for an output: transmit, transmit and save, hold, discard. */
export type Disposition =
  | { readonly action: 'transmit' | 'save'; readonly to: Destination }
  | { readonly action: 'hold' | 'discard'; readonly to?: Destination };

/** Where a job's outputs are to go. One that matches neither a name nor a medium is held. */
export interface Routing {
  readonly byName?: readonly { readonly output: string; readonly disposition: Disposition }[];
  readonly byMedium?: Readonly<Partial<Record<Medium, Disposition>>>;
}

/** The names of a job's main listing and of its punched deck. */
export const PRINT_OUTPUT = 'print';
export const PUNCH_OUTPUT = 'punch';

export const JOB_STATES = [
  'queued',
  /** Being run, or being handed to its host. */
  'running',
  /** The host has it, and will send the output in its own time. */
  'at-host',
  /** It may or may not have run; only the operator can say whether to run it again. */
  'in-doubt',
  'done',
  'failed',
  'cancelled',
] as const;
export type JobState = (typeof JOB_STATES)[number];

export const PRIORITY = { lowest: 0, normal: 5, highest: 9 } as const;

/** What a door says about a job that it brings. */
export interface Ticket {
  readonly name: string;
  readonly owner: string;
  /** The door or reader that it came by. */
  readonly origin: string;
  readonly routing: Routing;
  /** Shown to the operator when the job starts. */
  readonly notes?: readonly string[];
  readonly priority?: number;
  readonly held?: boolean;
  /** Makes a submission safe to repeat: no two jobs have the same key. */
  readonly key?: string | undefined;
  /** The door's own. Never shown. */
  readonly details?: JsonObject;
}

export interface Job extends Required<Omit<Ticket, 'key'>> {
  readonly id: number;
  readonly state: JobState;
  /** A job that only carries output has neither host nor deck. */
  readonly host: string | undefined;
  readonly deck: Document<'cards'> | undefined;
  /** What the host calls the job. */
  readonly reference: string | undefined;
  /** Why it failed or is in doubt, or the host's last word on it. */
  readonly outcome: string | undefined;
  /** How its listing says that it ended, such as `CC 0000` or `ABEND S0C7`. */
  readonly result: string | undefined;
  /** It has been run again to replace a damaged output. */
  readonly remade: boolean;
  readonly createdAt: number;
  readonly startedAt: number | undefined;
  readonly endedAt: number | undefined;
}

export function hasEnded(job: Job): boolean {
  return job.endedAt !== undefined;
}

export type OutputState =
  | 'waiting'
  | 'sending'
  | 'held'
  /** A card went to the punch and no answer came. */
  | 'in-doubt'
  /** Sent, and kept. */
  | 'saved'
  /** Sent, and gone. */
  | 'delivered'
  | 'discarded'
  | 'damaged';

export interface NewOutput {
  readonly name: string;
  readonly document: Document;
  readonly setup?: PageSetup;
  /** The source broke off; this is what had come by then. */
  readonly incomplete?: boolean;
  /** Used if the job's routing does not name this output. */
  readonly disposition?: Disposition | undefined;
}

export interface OutputId {
  readonly job: number;
  readonly name: string;
}

export interface Output extends OutputId {
  /** Its file is gone once the state is delivered or discarded. */
  readonly document: Document;
  readonly setup: PageSetup;
  readonly incomplete: boolean;
  readonly disposition: Disposition;
  readonly state: OutputState;
  /** Blocks, that is pages or cards, known to be finished. Sending resumes here. */
  readonly finished: number;
  /** Cards that have gone to a punch, answered or not. */
  readonly begun: number;
  /** Why it is held, in doubt or damaged. */
  readonly reason: string | undefined;
  /** When it came into this state, in the spool's running time. */
  readonly since: number;
}

/** A turning point in a job's life, of the kind that a door reports to its user. */
export type JobEvent =
  | { readonly kind: 'started' | 'ended' | 'in-doubt' | 'purged'; readonly job: Job }
  | { readonly kind: 'message'; readonly job: Job; readonly text: string }
  | {
      readonly kind: 'output-sent' | 'output-discarded' | 'output-damaged';
      readonly job: Job;
      readonly output: Output;
    };

/** Says which record to read again. */
export interface Change {
  readonly kind: 'job' | 'message';
  readonly id: number;
}
