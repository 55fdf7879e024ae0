import * as z from 'zod';
import { allowSetting, endpointSetting, MAX_PORT } from '../../doors/address.js';

const word = z.string().regex(/^\P{Cc}+$/u, 'must be one line of text');
const port = z.int().min(0).max(MAX_PORT).default(0);

export const settings = z.strictObject({
  server: endpointSetting,
  user: word,
  // Not checked by type, since a complaint about the type would quote it.
  password: z.coerce.string().pipe(word).optional(),
  host: z
    .string()
    .regex(/^[\w-]{1,32}$/, "must be the name of one of the server's hosts")
    .optional(),
  input_port: port,
  output_port: port,
  allow: allowSetting.optional(),
});

export type Settings = z.infer<typeof settings>;
