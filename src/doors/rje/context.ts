import type { DoorContext } from '../door.js';
import type { DeferredReplies } from './deferred-replies.js';
import type { Sites } from './sites.js';

/** What the server and the carrier share. */
export interface RjeContext extends DoorContext {
  readonly sites: Sites;
  readonly deferredReplies: DeferredReplies;
  /** How long output that nobody takes is kept. */
  readonly unclaimedMs: number;
}
