import * as z from 'zod';
import { DAY_SECONDS } from '../base/clock.js';
import { allowSetting, LOOPBACK } from './address.js';

const PRIVATE_NETWORKS = ['10.0.0.0/8', '172.16.0.0/12', '192.168.0.0/16', 'fc00::/7'];
const LINK_LOCAL = ['169.254.0.0/16', 'fe80::/10'];

/** The settings of a door that takes print from callers who give no password. */
export const floodKeys = {
  allow: allowSetting.default([...LOOPBACK, ...PRIVATE_NETWORKS, ...LINK_LOCAL]),
  max_bytes: z.int().min(1).max(1e9).default(10_000_000),
  hold_over_pages: z.union([z.int().min(0), z.literal(false)]).default(100),
  jobs_per_hour: z.int().min(1).default(600),
  bytes_per_hour: z.int().min(1).default(100_000_000),
  idle_seconds: z.number().positive().max(DAY_SECONDS).default(90),
};

export type FloodSettings = z.infer<z.ZodObject<typeof floodKeys>>;
