import type * as z from 'zod';
import type { Cure } from '../base/problem.js';
import type { Api } from '../operator/api/api.js';
import type { Handlers } from '../operator/api/types.js';
import type { DispatchContext } from '../dispatch/context.js';
import type { Dispatcher } from '../dispatch/dispatcher.js';
import type { Endpoint } from './address.js';
import type { Listeners } from './listener.js';

export interface DoorContext extends DispatchContext {
  readonly dispatcher: Dispatcher;
  readonly listeners: Listeners;
  readonly api: Api;
  /** Relative paths in the settings start here. */
  readonly configFolder: string;
  /** Makes the error for a setting that the schema cannot judge. The keys start at the top of the config. */
  readonly refuse: (keys: readonly string[], cause: string, ...cures: (string | Cure)[]) => Error;
}

/** A way into the spool from the network. */
export interface Door<Sections = unknown> {
  /** Starts listening, and returns a few words for each listener, such as `rje 127.0.0.1:5005`. */
  open(): Promise<readonly string[]>;
  close(): Promise<void>;
  /** Whether a change of its settings has to wait. Left out: for as long as anyone is connected. */
  isBusy?(): boolean;
  /** At a reload, takes up the files that the new settings name. Returns the keys of those that have changed. */
  rereadFiles?(sections: Sections): readonly string[];
  readonly calls?: Handlers;
}

/**
 * Every appliance loads every one of these, so each imports the bulk of its door only when it needs it.
 * Loading them all would add 8 MB to an idle appliance.
 */
export interface DoorType<Sections = unknown> {
  /** The door's top-level tables of the config, each optional. */
  readonly sections: z.ZodObject & z.ZodType<Sections>;
  /** The door looks each device up when it needs it, and so is not renewed when one is added or removed. */
  readonly followsDevices?: boolean;
  /** Where it would listen, for `chadbox doctor`. */
  ports?(sections: Sections): readonly Endpoint[];
  /** Runs before any work moves, so this is the time to add carriers and to listen for events. */
  create(sections: Sections, context: DoorContext): Promise<Door<Sections> | undefined>;
}
