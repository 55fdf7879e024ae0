import * as z from 'zod';
import type { DoorType } from '../door.js';
import { webSection, type WebSettings } from './settings.js';

export const doorType: DoorType<{ web?: WebSettings | undefined }> = {
  sections: z.object({ web: webSection.optional() }),
  followsDevices: true,
  ports: ({ web }) => (web ? [web.listen] : []),
  create: async ({ web }, context) => web && (await import('./door.js')).webDoor(web, context),
};
