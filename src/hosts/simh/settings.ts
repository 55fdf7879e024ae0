import * as z from 'zod';
import { parseEndpoint, type Endpoint } from '../../doors/address.js';
import { CODE_NAMES } from '../../media/code.js';
import { settings as hercules } from '../hercules/settings.js';
import { optionalPattern } from '../job-card-patterns.js';
import { outputSettings } from '../output/settings.js';

const PUNCH_FORMATS = ['cards', 'ebcdic', 'bin', 'cbn', 'bcd'] as const;
const MAX_COMMANDS = 20;
/** SIMH 3 reads a command into 256 bytes. */
export const MAX_COMMAND_LENGTH = 250;

/** A TCP port, or the path of a Unix socket. */
export type ConsoleAddress = Endpoint | string;

const path = z.string().min(1).optional();

const consoleAddress = z.string().transform((text, context): ConsoleAddress => {
  const address = /^unix:(.+)$/.exec(text)?.[1] ?? parseEndpoint(text);
  if (!address) context.addIssue(`must be "HOST:PORT" or "unix:PATH", not ${JSON.stringify(text)}`);
  return address ?? z.NEVER;
});

const commands = z
  .array(
    z
      .string()
      .max(MAX_COMMAND_LENGTH)
      .regex(/^[!-~][ -~]*$/, 'must be one line of ASCII that starts with a command'),
  )
  .max(MAX_COMMANDS)
  .default([]);

export const settings = z
  .strictObject({
    reader: path,
    printer: path,
    punch: path,
    reader_format: z.enum([...PUNCH_FORMATS, 'h80']).default('cards'),
    punch_format: z.enum(PUNCH_FORMATS).default('cards'),
    code: z.enum(CODE_NAMES).default('029'),
    remote_console: consoleAddress.optional(),
    reader_unit: z
      .string()
      .regex(
        /^(-[a-z]{1,8} ){0,4}[a-z]\w{0,15}$/i,
        'must be a unit, after any switches, as in "cr" or "-e cdr0"',
      )
      .optional(),
    commands_before: commands,
    commands_after: commands,
    // A system's file sets these, so they take all that they take on Hercules. Only JCL is not the default here.
    job_card: z.preprocess((given) => given ?? false, hercules.shape.job_card),
    end_card: optionalPattern,
    add_end_card: hercules.shape.add_end_card,
    ...outputSettings,
  })
  .refine(
    ({ reader, printer, punch }) => (reader ?? printer ?? punch) !== undefined,
    'give it a reader, a printer or a punch, as in printer = "lpt.txt"',
  )
  .refine(
    ({ reader, remote_console, reader_unit, commands_before, commands_after }) =>
      (reader !== undefined && remote_console !== undefined) ||
      (reader_unit === undefined && commands_before.length + commands_after.length === 0),
    'reader_unit, commands_before and commands_after need a reader and a remote_console',
  );

export type Settings = z.infer<typeof settings>;
