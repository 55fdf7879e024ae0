// The shapes that calls answer with. They are also the output of `chadbox op --json`, so a key is never taken away.
import * as z from 'zod';
import { JOB_STATES } from '../../spool/model.js';

const text = z.string();
const time = z.number().describe('Milliseconds since 1970.');

const control = z.union([
  z.object({ kind: z.literal('option'), name: text, value: text.optional() }),
  z.object({ kind: z.literal('operator-command'), words: text }),
  z.object({ kind: z.literal('shell-command'), words: text }),
]);

export const problem = z.object({
  code: text.describe('A stable name for programs, such as no-such-job.'),
  cause: text,
  cures: z.array(z.array(z.union([text, control]))).describe('Each is words, and the controls among them.'),
});

/** The answer of a call that only has to say what it did. */
export const done = z.object({ message: text });

const display = z
  .object({
    state: text.describe('The short form, for a table or a filter.'),
    label: text.describe('The full form, in plain words.'),
    tone: z.enum(['good', 'active', 'wary', 'bad', 'faint']),
  })
  .describe('How every front end shows the state.');

const actions = z.array(text).describe('The operator commands that apply to it now.');

/** A job that has run is in `output` while any of its output waits for a printer, a punch or another site. */
export const jobState = z.enum([...JOB_STATES, 'held', 'output']);
const medium = z.enum(['cards', 'print', 'bytes']);

const output = z.object({
  name: text,
  medium,
  records: z.int().describe('Its lines or cards.'),
  state: z.enum(['waiting', 'sending', 'held', 'in-doubt', 'saved', 'delivered', 'discarded', 'damaged']),
  disposition: z.enum(['transmit', 'save', 'hold', 'discard']),
  destination: text.nullable(),
  finished: z.int().describe('The pages or cards that have gone out.'),
  incomplete: z.boolean(),
  reason: text.nullable(),
  display,
});

export const job = z.object({
  id: z.int(),
  name: text,
  owner: text,
  origin: text,
  host: text.nullable(),
  state: jobState,
  held: z.boolean(),
  priority: z.int(),
  cards: z.int().nullable(),
  outcome: text.nullable(),
  result: text.nullable().describe('What its listing says of it, such as CC 0000 or ABEND S0C7.'),
  createdAt: time,
  outputs: z.array(output),
  display,
  actions,
});

const fault = z.object({ code: text, message: text }).optional();

export const device = z.object({
  name: text,
  profile: text,
  link: text,
  port: z.int().optional(),
  kind: z.enum(['reader', 'printer', 'punch']),
  medium: z.enum(['paper', 'cards', 'tape']),
  state: z.enum(['connecting', 'idle', 'busy', 'draining', 'stopped', 'fault']),
  fault,
  work: z
    .object({
      job: z.object({ id: z.int(), name: text, output: text }).optional(),
      unit: z.enum(['pages', 'cards', 'rows']),
      count: z.int(),
      total: z.int().optional(),
      perMinute: z.number().optional(),
    })
    .optional(),
  lentTo: text.optional().describe('The RJE user whose decks a reader is reading.'),
  display,
  actions,
});

export const host = z.object({
  name: text,
  type: text,
  state: z.enum(['idle', 'busy', 'fault']),
  fault,
  display,
  actions,
});

export const message = z.object({
  id: z.int(),
  time,
  kind: z.enum(['info', 'error', 'net-op', 'action']),
  source: text,
  job: z.int().nullable(),
  user: text.nullable(),
  text,
  pinned: z.boolean(),
});

function changed<Row extends z.ZodType>(
  row: Row,
): z.ZodType<{ rows: z.output<Row>[]; gone: number[] } | 'many'> {
  const many = z.literal('many').describe('There were too many changes to send, so read the list again.');
  return z.union([z.object({ rows: z.array(row), gone: z.array(z.int()) }), many]);
}

/** What has changed since the last update. The first update has every key but `jobs` and `messages`. */
export const statusUpdate = z.object({
  devices: z.array(device).optional(),
  pinned: z.array(message).optional(),
  tally: z.record(z.enum(JOB_STATES), z.int()).optional(),
  jobs: changed(job).optional(),
  messages: changed(message).optional(),
});

/** Lines of a printer's paper, each with its passes. They replace whatever was there from `first` on. */
export const paperUpdate = z.object({
  linesPerSheet: z.int(),
  first: z.int(),
  lines: z.array(z.array(text)),
});

export const paperMove = paperUpdate.extend({
  device: text,
  ms: z.number().optional().describe('About how long the printer will take over these lines.'),
});

/** Tells a client to write a file, with its own rights and in its own working folder. */
export const saving = z.object({
  file: text,
  job: z.int(),
  name: text,
  output: text,
  medium,
  setup: z.object({ columns: z.int(), lines: z.int(), endless: z.boolean() }).partial(),
});

export const reply = z.object({
  lines: z.array(text).describe('For people.'),
  data: z.unknown().describe('For programs.'),
  save: saving.optional(),
});
