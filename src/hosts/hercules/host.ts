import * as z from 'zod';
import type { HostType } from '../host-type.js';

export const hostType: HostType = {
  settings: z.strictObject({}),
  create: (_, { refuse }) => {
    throw refuse(['type'], 'not built yet');
  },
};
