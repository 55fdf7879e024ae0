import * as z from 'zod';
import { NOT_LATIN1_GRAPHIC } from '../../media/glyphs.js';
import { refusal } from './diagnostic.js';
import { monitorSetting, systemName } from './settings.js';
import { COMMITMENTS, SUBJOB_TYPES } from './types.js';
import { MAX_NAME_LENGTH, MAX_PASSWORD_LENGTH } from './wire/module.js';

const name = z
  .string()
  .refine(
    (text) => text !== '' && text.length <= MAX_NAME_LENGTH && !NOT_LATIN1_GRAPHIC.test(text),
    `must be 1 to ${MAX_NAME_LENGTH} characters of ASCII or Latin-1`,
  );
const authorisation = z
  .strictObject({ user: name, password: z.string().max(MAX_PASSWORD_LENGTH) })
  .optional();

const initiation = {
  name,
  initiator: name,
  target: systemName.optional(),
  authorisation,
  commitment: z.enum(COMMITMENTS).default('provider-acceptance'),
  monitor: monitorSetting.optional(),
};

export const workRequest = z.strictObject({
  ...initiation,
  agency: name.optional(),
  type: z.enum(['text', 'print', 'binary']),
  output: z.strictObject({ system: systemName.optional(), sink: name.optional(), authorisation }).optional(),
});

export const manipulationRequest = z.strictObject({
  ...initiation,
  operation: z.enum(['kill', 'stop', 'display']),
  subjobType: z.enum(SUBJOB_TYPES).default('document-movement'),
});

export const progressRequest = z.object({ reference: z.string(), wait: z.boolean() });

export type WorkRequest = z.infer<typeof workRequest>;
export type ManipulationRequest = z.infer<typeof manipulationRequest>;

/** A parameter that is unknown, or out of range, is beyond Basic Class as we offer it. */
export function parseRequest<T>(schema: z.ZodType<T>, request: unknown): T {
  const result = schema.safeParse(request);
  if (result.success) return result.data;
  const [issue] = result.error.issues;
  const path = issue?.path.join('.') ?? '';
  if (issue?.code === 'unrecognized_keys')
    throw refusal(
      'sf-not-supported',
      `Basic Class has no parameter "${path && `${path}.`}${issue.keys[0] ?? ''}"`,
    );
  const problem = issue?.code === 'invalid_value' ? `must be ${issue.values.join(' or ')}` : issue?.message;
  throw refusal('sf-not-supported', `${path}: ${problem ?? 'it is not valid'}`);
}
