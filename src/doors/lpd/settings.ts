import { textSettings } from '../../../devices/text-settings.js';
import * as z from 'zod';
import { endpointSetting } from '../address.js';
import { floodKeys } from '../flood-settings.js';

export const lpdSection = z.strictObject({
  listen: endpointSetting.optional(),
  /** A port for each printer that is named. */
  raw: z.record(z.string(), endpointSetting).default({}),
  ...floodKeys,
  /** The format of a job that does not say that it is ASA. */
  format: z.enum(['text', 'asa']).optional(),
  ...textSettings,
});

export type LpdSettings = z.infer<typeof lpdSection>;
