import type { Call } from '../operator/control/server.js';
import type { StartedDevice } from './devices.js';

// Not built yet.
export const paperCalls: (devices: ReadonlyMap<string, StartedDevice>) => Record<string, Call> = () => ({});
