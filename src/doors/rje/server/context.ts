import type { Users } from '../../../spool/users.js';
import type { FailedLogOns } from '../../failed-log-ons.js';
import type { RjeContext } from '../context.js';
import type { ServerSettings } from '../settings.js';
import type { RjeCarrier } from '../transfer/carrier.js';
import type { Quota } from './quota.js';
import type { UserHolds } from './user-holds.js';

/** What the sessions of one server share. */
export interface ServerContext extends RjeContext {
  readonly settings: ServerSettings;
  readonly carrier: RjeCarrier;
  readonly users: Users;
  readonly failedLogOns: FailedLogOns;
  readonly quota: Quota;
  readonly holds: UserHolds;
}
