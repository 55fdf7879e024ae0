import type * as z from 'zod';
import type { Dispatcher } from '../dispatch/dispatcher.js';
import type { Host } from '../dispatch/host.js';
import type { Workplace } from '../dispatch/workplace.js';
import type { Listeners } from '../door/listener.js';

export interface HostContext extends Workplace {
  /** From `[hosts.NAME]`. */
  readonly name: string;
  readonly dispatcher: Dispatcher;
  readonly listeners: Listeners;
  /** Relative paths in the settings start here. */
  readonly configFolder: string;
  /** Makes the error for a setting that the schema cannot judge, such as the name of a device. */
  readonly refuse: (keys: readonly string[], problem: string) => Error;
}

/** One line of `chadbox doctor`. If something is wrong, the text gives the cure. */
export interface Finding {
  readonly ok: boolean;
  readonly text: string;
}

/** One value of `type` in a `[hosts.NAME]` table. */
export interface HostType<Settings = unknown> {
  /** The table's other keys. */
  readonly settings: z.ZodType<Settings>;
  /** Only builds the host. It reaches nothing until it is given a job or told to serve. */
  create(settings: Settings, context: HostContext): Host;
  /** Looks the set-up over, with or without an appliance running, and without disturbing the host. */
  check?(settings: Settings, configFolder: string): Promise<Finding[]>;
}
