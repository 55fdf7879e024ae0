import type { DoorContext } from '../door/door.js';
import type { Notices } from './notices.js';
import type { Sites } from './sites.js';

/** What the server and the courier share. */
export interface Office extends DoorContext {
  readonly sites: Sites;
  readonly notices: Notices;
  /** How long output that nobody takes is kept. */
  readonly unclaimedMs: number;
}
