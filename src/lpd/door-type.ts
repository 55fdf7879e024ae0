import * as z from 'zod';
import { endpointSetting } from '../door/address.js';
import type { DoorType } from '../door/door.js';
import { floodKeys } from '../door/flood-keys.js';

const lpdSection = z.strictObject({
  listen: endpointSetting.optional(),
  /** A port for each printer that is named. */
  raw: z.record(z.string(), endpointSetting).default({}),
  ...floodKeys,
});

export type LpdSettings = z.infer<typeof lpdSection>;

export const doorType: DoorType<{ lpd?: LpdSettings | undefined }> = {
  sections: z.object({ lpd: lpdSection.optional() }),
  ports: ({ lpd }) => [...(lpd?.listen ? [lpd.listen] : []), ...Object.values(lpd?.raw ?? {})],
  create: async ({ lpd }, context) => lpd && (await import('./door.js')).lpdDoor(lpd, context),
};
