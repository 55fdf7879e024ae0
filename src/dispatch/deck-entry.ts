import type { Latin1Code } from '../media/latin1-code.js';
import type { Document, Job, Routing, Ticket } from '../spool/model.js';

/** A control card that was ignored, with RFC 360's reply code for it. */
export interface Complaint {
  readonly reply: number;
  readonly text: string;
}

/** What is known about a deck before its cards are read. */
export interface Entry extends Omit<Ticket, 'name' | 'routing'> {
  readonly host: string;
  /** The hosts that a NET HOST card may choose from. Left out: all. */
  readonly hosts?: readonly string[] | undefined;
  /** The devices that a NET OUT card may name, and then it may name no other machine. Left out: any place. */
  readonly devices?: readonly string[];
  /** For a job that has no job card. */
  readonly name?: string | undefined;
  /** Left out: the first printer and the first punch. */
  readonly routing?: Routing;
  readonly maxCards?: number;
  /** What is punching the deck's text. Only a host that takes Latin-1 gets more than the 029's own characters. */
  readonly code?: Latin1Code | undefined;
  /** What NET OUT cards go by: the address that the deck came from, and the log-on for FTP. It is not stored. */
  readonly sender?: {
    readonly address?: string;
    /** Our own address, as the sender called it. */
    readonly called?: string;
    readonly user?: string;
    readonly password?: string;
  };
  /** Held jobs that were made of an earlier reading of this deck. They get its jobs' cards, in order. */
  readonly replaces?: readonly number[];
  /** The deck comes straight after a job's end card, so it is no job unless it has a job card. */
  readonly followsJob?: boolean;
  /** Called about cards that were left out. The operator is told too. */
  readonly warn?: (text: string) => void;
  readonly complaints?: readonly Complaint[];
  /** Called for each job, outside the transaction that queues it. It may throw DeckRefused. */
  readonly admit?: (deck: Document<'cards'>) => void;
  /** Called for each job once it is on disk. */
  readonly accepted?: (job: Job, complaints: readonly Complaint[]) => void;
}
