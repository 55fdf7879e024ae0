import type * as z from 'zod';
import type { Host } from '../dispatch/host.js';
import type { DoorContext } from '../doors/door.js';

/** The keys given to `refuse` start in the host's own table. */
export interface HostContext extends Omit<DoorContext, 'api'> {
  /** From `[hosts.NAME]`. */
  readonly name: string;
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
  /** It takes the key `system`, which names a file of more keys. */
  readonly hasSystems?: boolean;
  /** Throws if the settings name a printer that the config lacks. */
  checkPrinters?(settings: Settings, printers: readonly string[], refuse: HostContext['refuse']): void;
  /** Only builds the host. It reaches nothing until it is given a job or told to serve. */
  create(settings: Settings, context: HostContext): Host;
  /** Looks the set-up over, with or without an appliance running, and without disturbing the host. */
  check?(settings: Settings, configFolder: string): Promise<Finding[]>;
}
