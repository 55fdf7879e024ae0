import type { PendingRestore } from './restore.js';

/** What is to follow once the appliance has stopped. */
export type Ending =
  | { readonly kind: 'exit' | 'restart' | 'power-off' }
  | { readonly kind: 'restore'; readonly restore: PendingRestore };

/** What the program that runs an appliance will do for it. The demo does neither. */
export interface Abilities {
  readonly canRestart: boolean;
  readonly canPowerOff: boolean;
}
