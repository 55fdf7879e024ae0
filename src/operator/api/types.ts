// The types that clients and handlers get from the table of calls.
import type * as z from 'zod';
import type { Dispatcher } from '../../dispatch/dispatcher.js';
import type { Batches } from '../../media/batches.js';
import type { Latin1Code } from '../../media/latin1-code.js';
import type { ScannedDeck } from '../../media/scan/scanned-deck.js';
import type { Medium, Records } from '../../spool/model.js';
import type { Spool } from '../../spool/spool.js';
import type { View } from '../views.js';
import type { CALLS } from './table.js';

type Table = typeof CALLS;
export type CallName = keyof Table;

export type Request<N extends CallName> = { readonly call: N } & Fields<N>;
export type Fields<N extends CallName> = keyof Table[N]['request']['shape'] extends never
  ? unknown
  : z.input<Table[N]['request']>;
/** A request as its handler gets it: checked, and with the defaults filled in. */
export type CheckedRequest<N extends CallName> = z.output<Table[N]['request']>;
export type Result<N extends CallName> = View<Table[N]['result']>;
export type Progress<N extends CallName> = View<NonNullable<Table[N]['progress']>>;

export interface Caller {
  /** Recorded as the origin of the caller's jobs. */
  readonly origin: string;
  /** The account that logged on. A caller on the control socket, or at a console, has none. */
  readonly name?: string;
  readonly role: 'visitor' | 'user' | 'operator' | 'administrator' | 'local';
  /** Where it calls from, if that is the network. */
  readonly address?: string;
  /** The hosts that the caller may use. Left out, it may use them all. */
  readonly hosts?: readonly string[] | undefined;
}

/** A handler's side of its call. */
export interface Exchange<Item = never> {
  readonly caller: Caller;
  /** Aborts when the caller hangs up, or the appliance stops. */
  readonly signal: AbortSignal;
  /** The document that follows the request. It throws if the caller breaks off. */
  readonly upload: <M extends Medium>(medium: M) => Batches<Records[M]>;
  /** The code in which the upload's text is being punched, if the appliance itself is reading the file. */
  readonly code?: Latin1Code | undefined;
  /** Stands in for the upload, if that was pictures of cards. */
  readonly scanned?: ScannedDeck | undefined;
  /** How a caller on the network came: its address, ours, and the name that it called us by. */
  readonly reached?:
    | {
        readonly from: string;
        readonly at: string;
        readonly name: string;
        readonly forwardedFor?: string | undefined;
      }
    | undefined;
  /** Sends progress ahead of the result, and resolves once the caller has room for more. */
  readonly emit: (item: Item) => Promise<void>;
}

export type Handler<N extends CallName> = (
  request: CheckedRequest<N>,
  exchange: Exchange<Progress<N>>,
) => Result<N> | Promise<Result<N>>;
export type Handlers = { readonly [N in CallName]?: Handler<N> };

/** What the standard handlers work with. */
export interface OperatorContext {
  readonly spool: Spool;
  readonly dispatcher: Dispatcher;
}
