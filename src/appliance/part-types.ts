import type { DoorType } from '../doors/door.js';
import { doorType as jtm } from '../doors/jtm/door-type.js';
import { doorType as lpd } from '../doors/lpd/door-type.js';
import { doorType as mailbox } from '../doors/mailbox/door-type.js';
import { doorType as rje } from '../doors/rje/door-type.js';
import { doorType as web } from '../doors/web/door-type.js';
import type { HostType } from '../hosts/host-type.js';

/** Each is loaded only if the config has a host of its type. */
export const HOST_TYPES: Readonly<Record<string, () => Promise<{ hostType: HostType }>>> = {
  builtin: () => import('../hosts/builtin/host.js'),
  command: () => import('../hosts/command/host.js'),
  hercules: () => import('../hosts/hercules/host.js'),
  simh: () => import('../hosts/simh/host.js'),
  simulator: () => import('../hosts/simulator/host.js'),
  rje: () => import('../hosts/rje/host.js'),
  jtm: () => import('../hosts/jtm/host.js'),
};

/** A door's carrier, if it has one, goes by the door's name. */
export const DOOR_TYPES: Readonly<Record<string, DoorType>> = { rje, mailbox, lpd, jtm, web };
