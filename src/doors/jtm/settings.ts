import * as z from 'zod';
import { endpointSetting } from '../address.js';
import { REPORT_EVENTS } from './types.js';

/** The name of an appliance that has no `[jtm]` table. */
const UNNAMED = 'here';
const MIN_SECRET_LENGTH = 32;
const PLACEHOLDER = /paste\W+here|chadbox\W+jtm\W+secret/i;

export const systemName = z
  .string()
  .regex(/^[A-Za-z][\w.-]{0,31}$/, 'a name is a letter, then up to 31 letters, digits, ., - or _');

export const monitorSetting = z
  .string()
  .regex(
    /^(?:console|mail:(?:25[0-5]|2[0-4]\d|1?\d?\d)|printer:[\w-]+)$/,
    'must be "console", "mail:BOX" with a box from 0 to 255, or "printer:NAME"',
  );

const peer = z.strictObject({
  address: endpointSetting,
  // The error from min() would show the secret.
  secret: z
    .string()
    .refine(
      (secret) => secret.length >= MIN_SECRET_LENGTH,
      `must be at least ${MIN_SECRET_LENGTH} characters, the same at both ends; "chadbox jtm secret" makes one`,
    )
    .refine(
      (secret) => !PLACEHOLDER.test(secret),
      'is the example from the manual, which anyone can read; "chadbox jtm secret" makes a real one',
    ),
  agencies: z.array(z.string()).optional(),
  passwords: z.boolean().default(false),
});

export const jtmSettings = z
  .strictObject({
    name: systemName.default(UNNAMED),
    listen: endpointSetting.optional(),
    peers: z.record(systemName, peer).default({}),
    monitor: monitorSetting.default('console'),
    events: z.array(z.enum(REPORT_EVENTS)).default([...REPORT_EVENTS]),
    uncollected: z.enum(['hold', 'local', 'discard']).default('hold'),
    visible: z.boolean().default(false),
    max_incoming: z.int().min(0).max(32).default(8),
    max_queued: z.int().min(1).default(100),
    max_megabytes: z.number().positive().max(4096).default(256),
    retry_seconds: z.int().min(1).max(3600).default(10),
    timeout_seconds: z.number().positive().max(3600).default(60),
    report_days: z.number().positive().default(30),
  })
  .superRefine(({ name, listen, peers }, context) => {
    const refuse = (path: string[], message: string): void =>
      context.addIssue({ code: 'custom', path, message });
    if (Object.keys(peers).length === 0) return;
    if (name === UNNAMED)
      refuse(['name'], 'is missing; give the name by which the peers know this appliance');
    if (!listen)
      refuse(['listen'], 'is missing; peers send their reports to it, so give "0.0.0.0:5008", say');
    if (Object.hasOwn(peers, name)) refuse(['peers', name], "is this appliance's own name; remove it");
  });

export type JtmSettings = z.infer<typeof jtmSettings>;
export type Peer = z.infer<typeof peer>;

export function peerNamed({ peers }: JtmSettings, name: string): Peer | undefined {
  return Object.hasOwn(peers, name) ? peers[name] : undefined;
}
