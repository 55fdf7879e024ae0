// What the library's users see. Nothing here may name a type from outside this file and diagnostic.ts.
import type { Diagnostic } from './diagnostic.js';

export const COMMITMENTS = ['provider-acceptance', 'agency-acceptance'] as const;
export const REPORT_EVENTS = [
  'normal-termination',
  'manipulation-termination',
  'abnormal-termination',
  'user-message',
] as const;
export const SUBJOB_TYPES = ['document-movement', 'work-manipulation', 'report-movement'] as const;
export const WORK_STATES = ['awaiting-transfer', 'waiting', 'in-progress', 'held', 'terminated'] as const;
export const DISPLAY_CONTROLS = ['no-space', 'single-space', 'double-space', 'page-throw'] as const;

/** One line of a print document: the paper moves, and then the text is printed. */
export interface Line {
  readonly control: (typeof DISPLAY_CONTROLS)[number];
  readonly text: string;
}

/** One of ISO 8832's simple documents. Its records are read once, no faster than the spool takes them. */
export type Document =
  /** A deck for a host or a punch, at most 80 characters of the 029 code a line. */
  | { readonly type: 'text'; readonly lines: Iterable<string> | AsyncIterable<string> }
  /** A listing for a printer. */
  | { readonly type: 'print'; readonly lines: Iterable<Line> | AsyncIterable<Line> }
  /** A deck with any holes. A card is up to 80 columns, in which row 12 is 0x800 and row 9 is 0x001. */
  | { readonly type: 'binary'; readonly cards: Iterable<Uint16Array> | AsyncIterable<Uint16Array> };

/** A user of the system that the work goes to, as made there by `chadbox user add`. */
export interface Authorisation {
  readonly user: string;
  readonly password: string;
}

/** What both kinds of initiation have. */
export interface Initiation {
  /** The OSI job name, of up to 64 characters. A manipulation selects the jobs that have it. */
  readonly name: string;
  /** Who asks. Left out: the user that runs this process. */
  readonly initiator?: string;
  /** For a target that asks for a password. */
  readonly authorisation?: Authorisation;
  /**
   * When to answer. `provider-acceptance`, the default: once the work is safe in this appliance's spool, which will
   * try its target for as long as it takes. `agency-acceptance`: once the target has it; if the target cannot take it
   * now, the call throws and nothing is kept.
   */
  readonly commitment?: (typeof COMMITMENTS)[number];
  /** Where reports go: `console`, `mail:BOX` or `printer:NAME`. Left out: the config's `monitor`. */
  readonly monitor?: string;
}

/** The parameters of J-INITIATE-WORK. */
export interface Work extends Initiation {
  /** The system that is to do the work: this appliance, which is the default, or one of its peers. */
  readonly target?: string;
  /** A host, printer or punch at the target. Left out: the host `local`, or for a print document the first printer. */
  readonly agency?: string;
  readonly document: Document;
  /** The OUTPUT proforma: where a host's listing goes when the job ends. Left out, the listing stays at the target. */
  readonly output?: {
    /** Left out: this appliance. */
    readonly system?: string;
    /** A printer there. Left out: the first. */
    readonly sink?: string;
    readonly authorisation?: Authorisation;
  };
}

/** The parameters of J-INITIATE-WORK-MAN. It selects by `name` and `subjobType` among the work submitted here. */
export interface WorkManipulation extends Initiation {
  /** `kill` discards the output, `stop` keeps it, and `display` is DISPLAY BRIEF. */
  readonly operation: 'kill' | 'stop' | 'display';
  /** The system to look in. Left out: the one that has the latest job of that name. */
  readonly target?: string;
  /** Left out: `document-movement`, which jobs and their outputs are. */
  readonly subjobType?: (typeof SUBJOB_TYPES)[number];
}

/** Names one subjob of one OSI job. */
export interface SubjobIdentification {
  readonly submissionSystem: string;
  readonly jobName: string;
  /** The OSI job local reference, which the initiation returned. */
  readonly reference: string;
  /** Empty for the work as it was initiated, and `['OUTPUT']` for what that spawned. */
  readonly subjob: readonly string[];
}

/** One entry of a report-display document. */
export interface Report extends SubjobIdentification {
  /** The system that speaks. */
  readonly reporter: string;
  /** By the reporter's clock, in milliseconds since 1970. */
  readonly time: number;
  readonly event: (typeof REPORT_EVENTS)[number];
  /** With a termination: how many subjobs this one spawned. */
  readonly spawned: number;
  /** For people. Its wording may change. */
  readonly text: string;
  readonly diagnostic?: Diagnostic;
}

/** One entry of a work-display document. */
export interface BriefDisplay extends SubjobIdentification {
  /** The system that holds the work. */
  readonly system: string;
  readonly subjobType: (typeof SUBJOB_TYPES)[number];
  readonly initiator: string;
  readonly target: string;
  readonly state: (typeof WORK_STATES)[number];
  /** The agency's answer to J-STATUS, for people. Its wording may change. */
  readonly status: string;
}

/** What the monitor point knows of an OSI job. */
export interface Progress {
  /** Every subjob that can report here has terminated. */
  readonly ended: boolean;
  /** In the order of their arrival. */
  readonly reports: readonly Report[];
  /** The answer to a `display`, once it has come. */
  readonly display?: readonly BriefDisplay[];
}

export interface CallOptions {
  /** Gives up the call. Work that the appliance has already accepted goes on. */
  readonly signal?: AbortSignal;
}

export interface WaitOptions extends CallOptions {
  /** Is given each report once, those that came before the call too. */
  readonly onReport?: (report: Report) => void;
}

/**
 * The JTM Basic Class service of one running appliance. It holds no connection between calls, so it needs no closing.
 * A refusal is a `JtmError`; any other trouble, such as an appliance that is not running, is a plain `Error`.
 */
export interface JtmService {
  /** J-INITIATE-WORK. Resolves to the OSI job local reference once the work is on disk. */
  initiateWork(work: Work, options?: CallOptions): Promise<string>;
  /** J-INITIATE-WORK-MAN. It is an OSI job of its own, so `wait` on its reference for the result. */
  initiateWorkManipulation(manipulation: WorkManipulation, options?: CallOptions): Promise<string>;
  /** What has been reported so far. */
  progress(reference: string, options?: CallOptions): Promise<Progress>;
  /** Resolves once the OSI job has ended, well or badly: see the events of its reports. */
  wait(reference: string, options?: WaitOptions): Promise<Progress>;
}
