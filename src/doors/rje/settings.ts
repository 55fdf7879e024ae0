import { isIP } from 'node:net';
import * as z from 'zod';
import { DEFAULT_HOST } from '../../dispatch/dispatcher.js';
import { CODE_PAGES } from '../../media/code-page.js';
import { allowSetting, endpointSetting, MAX_PORT } from '../address.js';

export const UNCLAIMED_DAYS = 7;

const port = z.int().min(1).max(MAX_PORT);

const server = z.strictObject({
  listen: endpointSetting,
  allow: allowSetting.optional(),
  users: z.array(z.string()).optional(),
  host: z.string().default(DEFAULT_HOST),
  hosts: z.array(z.string()).optional(),
  logon_tries: z.int().min(1).default(3),
  logon_seconds: z.number().positive().max(86_400).default(60),
  max_sessions: z.int().min(1).default(512),
  max_sessions_per_address: z.int().min(1).default(256),
  max_cards: z.int().min(1).default(100_000),
  user_megabytes: z.number().positive().default(256),
  unclaimed_days: z.number().positive().default(UNCLAIMED_DAYS),
});

export const site = z.strictObject({
  address: z
    .string()
    .refine(
      (text) => isIP(text) !== 0 || /^[\w.-]+$/.test(text),
      'must be an address or a host name with no port, as in "192.168.1.20"',
    ),
  number: z.int().min(0).optional(),
  ftp_port: port.default(21),
  ftp_mode: z.enum(['stream', 'block', 'compressed']).default('stream'),
  port_base: z.int().min(0).max(MAX_PORT).optional(),
  code_page: z.enum(CODE_PAGES).default('037'),
});

const siteName = z
  .string()
  .regex(/^[A-Za-z0-9][\w.-]{0,63}$/, 'a name is up to 64 letters, digits, ., - or _');
const siteOrAddress = z.preprocess((value) => (typeof value === 'string' ? { address: value } : value), site);

export const sections = z.object({
  rje: server.optional(),
  sites: z.record(siteName, siteOrAddress).optional(),
});

export type ServerSettings = z.infer<typeof server>;
export type Site = z.infer<typeof site>;
export type Sections = z.infer<typeof sections>;
