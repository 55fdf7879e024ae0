import type { DoorType } from '../door/door.js';
import type { HostType } from '../hosts/host-type.js';

/** Each is loaded only if the config has a host of its type. */
export const HOST_TYPES: Readonly<Record<string, () => Promise<{ hostType: HostType }>>> = {
  builtin: () => import('../hosts/builtin/host.js'),
};

export const DOOR_TYPES: readonly DoorType[] = [];
