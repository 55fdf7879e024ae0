import type { Device } from '../../devices/device.js';
import type { SharedLine } from '../../devices/links/shared-line.js';
import type { Tap } from '../../devices/links/tap.js';
import type { Sim } from '../../firmware-sims/models.js';

export interface StartedDevice {
  readonly device: Device;
  /** The machine at the far end, where the link is `emulated`. */
  readonly sim: Sim | undefined;
  /** The bytes on the wire. A folder has none. */
  readonly tap: Tap | undefined;
  /** Of a printer whose line a tape reader or punch shares. */
  readonly sharedLine?: SharedLine | undefined;
  stop(): Promise<void>;
}
