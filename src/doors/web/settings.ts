import * as z from 'zod';
import { allowSetting, endpointSetting } from '../address.js';
import { floodKeys } from '../flood-settings.js';

const perHour = z.int().min(0).max(1000).default(30);

export const webSection = z.strictObject({
  listen: endpointSetting,
  certificate: z.string().optional(),
  key: z.string().optional(),
  /** Beyond its addresses and its own name. */
  names: z.array(z.string().regex(/^[\w.-]+$/, 'must be a host name, with no port')).default([]),
  allow: floodKeys.allow,
  /** The reverse proxies whose X-Forwarded headers are believed. */
  proxies: allowSetting.default([]),
  max_bytes: z.int().min(1).max(1e9).default(100_000_000),
  /** These two bind those who are not operators. */
  hosts: z.array(z.string()).min(1).optional(),
  user_megabytes: z.number().positive().default(1024),
  kiosk: z
    .strictObject({
      pages_per_hour: perHour,
      cards_per_hour: perHour,
      printer: z.string().optional(),
      punch: z.string().optional(),
    })
    .optional(),
});

export type WebSettings = z.infer<typeof webSection>;
