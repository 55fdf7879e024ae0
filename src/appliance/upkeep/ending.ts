import type { Spool } from '../../spool/spool.js';

/** The topic of the request that tells of a failed restore. */
export const RESTORE_TOPIC = 'restore';

/** Replaces the stopped appliance's spool and config, and starts the next one, which is told of any failure. */
export type PendingRestore = <Next extends { readonly spool: Spool }>(
  start: () => Promise<Next>,
) => Promise<Next>;

/** What is to follow once the appliance has stopped. */
export type Ending =
  | { readonly kind: 'exit' | 'restart' | 'power-off' }
  | { readonly kind: 'restore'; readonly restore: PendingRestore };

/** What the program that runs an appliance will do for it. The demo does neither. */
export interface Abilities {
  readonly canRestart: boolean;
  readonly canPowerOff: boolean;
}
