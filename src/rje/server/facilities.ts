import type { Office } from '../office.js';
import type { ServerSettings } from '../settings.js';
import type { Courier } from '../transfer/courier.js';
import type { Gate } from './gate.js';
import type { Holds } from './holds.js';
import type { Quota } from './quota.js';

/** What the sessions of one server share. */
export interface Facilities extends Office {
  readonly settings: ServerSettings;
  readonly courier: Courier;
  readonly gate: Gate;
  readonly quota: Quota;
  readonly holds: Holds;
}
