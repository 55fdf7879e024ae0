import * as z from 'zod';
import type { Driver } from '../../devices/drivers/driver.js';
import { DRIVERS } from '../../devices/drivers/index.js';
import type { ProfileLayers } from './profiles.js';

/** The keys of a `[devices.NAME]` table that are no profile's. */
export const placeKeys = z.object({
  profile: z.string(),
  link: z.string(),
  host: z.string().optional(),
  port: z.int().min(0).max(65_535).optional(),
  speed: z.number().min(0.01).max(10_000).optional(),
});

const tapeOnForm = z
  .object({
    lines: z.int().optional(),
    lines_per_inch: z.int().default(6),
    tape: z.array(z.array(z.int())).default([]),
  })
  .refine(
    ({ lines_per_inch, lines = 11 * lines_per_inch, tape }) => tape.flat().every((line) => line <= lines),
    { path: ['tape'], error: 'has a hole beyond the last line of the form; move it, or raise lines' },
  );

export async function readProfile(layers: ProfileLayers): Promise<{ driver: Driver; settings: unknown }> {
  const { driver: name } = layers.parse(z.object({ driver: z.enum(Object.keys(DRIVERS)) }));
  const { driver } = await (DRIVERS[name] as (typeof DRIVERS)[string])();
  // With the device's own keys in the schema, the message for a misspelt key lists them too.
  const known = Object.fromEntries(
    [...Object.keys(placeKeys.shape), 'driver', 'sim'].map((key) => [key, z.unknown().optional()]),
  );
  const settings = layers.parse(driver.settings.extend(known));
  if (driver.kind === 'printer') layers.parse(tapeOnForm);
  return { driver, settings };
}
