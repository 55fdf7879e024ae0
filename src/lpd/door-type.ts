import * as z from 'zod';
import type { DoorType } from '../door/door.js';

// Not built yet.
export const doorType: DoorType = { sections: z.object({}), create: () => Promise.resolve(undefined) };
