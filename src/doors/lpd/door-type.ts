import * as z from 'zod';
import type { DoorType } from '../door.js';
import { lpdSection, type LpdSettings } from './settings.js';

export const doorType: DoorType<{ lpd?: LpdSettings | undefined }> = {
  sections: z.object({ lpd: lpdSection.optional() }),
  ports: ({ lpd }) => [...(lpd?.listen ? [lpd.listen] : []), ...Object.values(lpd?.raw ?? {})],
  create: async ({ lpd }, context) => lpd && (await import('./door.js')).lpdDoor(lpd, context),
};
