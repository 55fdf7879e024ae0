// Everything that can be asked of a running appliance. Handlers, clients and the OpenAPI document get their types here.
import * as z from 'zod';
import { archiveRequest } from '../../dispatch/archive-deck.js';
import type { ScanView } from '../../dispatch/held-scans.js';
import type { JtmOutcome, SystemView } from '../../doors/jtm/outcome.js';
import type { Progress, Report } from '../../doors/jtm/types.js';
import { CODE_PAGES } from '../../media/code-page.js';
import type { Page } from '../../media/paper.js';
import { MAX_SEARCH_LENGTH } from '../../media/search-text.js';
import { PRIORITY } from '../../spool/model.js';
import type * as views from '../views.js';
import { action, call } from './call-spec.js';
import * as schemas from './schemas.js';
import { SETTINGS_CALLS } from './settings-table.js';
import { UPKEEP_CALLS } from './upkeep-table.js';

export const jobNumber = z.int().min(0);
/** A job's number, ranges such as `3-9,12`, or `all`. */
export const jobChoice = z.union([jobNumber, z.string()]);

const [job, number, name, nothing] = [jobNumber, z.int().min(0), z.string(), z.void()];
const optionalName = name.optional();
const flag = z.boolean().default(false);
const upTo = (max: number, usual: number): z.ZodDefault<z.ZodInt> => number.max(max).default(usual);
const rowCount = upTo(100_000, 10_000);
const jobs = z.array(schemas.job);
/** A local caller names the owner. Any other owns what it sends. */
const ticket = { name: name.default('UPLOAD'), owner: name.max(64).optional() };
const outputName = { job, output: name };
const part = (max: number): Record<'first' | 'count', z.ZodDefault<z.ZodInt>> => ({
  first: number.default(0),
  count: number.min(1).max(max).default(1),
});
const newestRows = { before: number.optional(), filter: name.default(''), count: number.min(1).max(2000) };
const base64Frames = z.base64();
const scan = z.custom<ScanView>();
const card = z.int().min(1);
/** The JTM door checks these itself, since the standard says how a bad parameter is refused. */
const jtmRequest = { parameters: z.unknown() };

const jobFilters = {
  q: optionalName.describe('Text in a listing that is kept, or in the name, owner or result.'),
  since: optionalName,
  until: optionalName,
  name: optionalName,
  owner: optionalName,
  result: optionalName,
  state: schemas.jobState.optional().describe("Matches the job's display.state."),
};
const chosenJobs = { job: jobChoice, ...jobFilters };
/** `jobs` is there unless the request named one job and no filter. */
const doneToJobs = schemas.done.extend({ jobs: z.array(job).optional() });

const JOB_CALLS = {
  jobs: call(
    'user',
    'show the latest jobs and their outputs',
    {
      count: rowCount,
      ...jobFilters,
      before: number.optional().describe('Gives only the jobs with a lower number.'),
    },
    jobs,
  ),
  job: call('owner', 'show all about one job', { job }, schemas.job),
  wait: call(
    'owner',
    'wait until nothing more will happen to a job by itself',
    { job },
    schemas.job,
    z.object({ progress: name, problem: schemas.problem.optional() }),
  ),
  hold: call('operator', 'keep a job from starting, and its output from being sent', chosenJobs, doneToJobs),
  release: call('operator', 'let a held job, or its held output, go on', chosenJobs, doneToJobs),
  priority: action(`set a job's turn, from ${PRIORITY.lowest} (last) to ${PRIORITY.highest} (first)`, {
    job,
    n: number.max(PRIORITY.highest),
  }),
  cancel: call('owner', 'end a job and discard its output', chosenJobs, doneToJobs),
  purge: call('operator', 'remove a job, its deck and its output', chosenJobs, doneToJobs),
  rerun: action('run again a job that is in doubt, or whose output is damaged', { job }),
  accept: action('take the card in doubt as punched, and go on', { job }),
  repunch: action('punch the card in doubt again, and go on', { job }),
  reprint: action("send a job's listing, or another output, again from its start", {
    job,
    output: optionalName,
  }),
  reroute: action("send a job's output to another printer or punch", {
    job,
    device: name,
    output: optionalName,
  }),
};

/** Each takes a document after its request, and answers once the jobs are on disk. */
const SPOOLING_CALLS = {
  submit: call(
    'user',
    'run a deck',
    { ...ticket, host: optionalName, codepage: z.enum(CODE_PAGES).optional(), proof: flag },
    jobs,
    schemas.problem,
  ),
  'submit-scan': call(
    'user',
    'hold a scanned deck that has doubts',
    { ...ticket, host: optionalName, cards: card.max(100_000) },
    jobs,
    schemas.problem,
  ),
  print: call('user', 'print a file', { ...ticket, device: optionalName }, jobs, schemas.problem),
  punch: call('user', 'punch a deck', { ...ticket, device: optionalName }, jobs, schemas.problem),
  'punch-tape': call(
    'user',
    'punch a paper tape',
    { ...ticket, device: optionalName },
    jobs,
    schemas.problem,
  ),
};

/** Pages and cards count from 0, but the cards of a scan count from 1. */
const DOCUMENT_CALLS = {
  save: call(
    'owner',
    "write a job's output, or its deck, to a new file",
    { job, file: name, output: optionalName },
    schemas.saving,
  ),
  download: call('owner', 'fetch an output or a deck', outputName, nothing, base64Frames),
  pages: call('owner', 'fetch pages of a listing', { ...outputName, ...part(32) }, z.custom<Page[]>()),
  'page-count': call('owner', 'count the pages of a listing', outputName, number),
  find: call(
    'owner',
    'find the next line of a listing that has some text',
    {
      ...outputName,
      text: name.trim().min(1).max(MAX_SEARCH_LENGTH),
      page: number.default(0),
      line: number.default(0),
      backwards: flag,
    },
    z.custom<views.Place | null>(),
  ),
  cards: call(
    'owner',
    'fetch cards of a deck',
    { ...outputName, ...part(500) },
    z.custom<views.CardView[]>(),
  ),
  scan: call('owner', "fetch a job's scanned deck, if it has one that is held", { job }, scan.nullable()),
  doubts: call('operator', 'show what is in doubt in a scanned deck that is held', { job }, scan),
  hole: call(
    'operator',
    'correct a hole of a scanned deck, or confirm it',
    { job, card: number, column: number, row: number, state: z.enum(['punched', 'blank']) },
    scan,
  ),
  turn: call(
    'operator',
    'turn a scanned card over: column 1 to 80, or row 12 to 9',
    { job, card: number, over: z.enum(['ends', 'edges']) },
    scan,
  ),
  'correct-scan': call(
    'owner',
    'correct or accept a card of a scanned deck',
    {
      job,
      correction: z.discriminatedUnion('kind', [
        z.object({ kind: z.literal('hole'), card, column: z.int(), row: z.int(), punched: z.boolean() }),
        z.object({ kind: z.literal('turn'), card, over: z.enum(['ends', 'edges']) }),
        z.object({ kind: z.literal('accept'), card }),
      ]),
    },
    scan,
  ),
  'release-scan': call('owner', 'release every job of a scanned deck', { job }, z.array(job)),
};

const DEVICE_CALLS = {
  devices: call('user', 'show the devices and what each is doing', {}, z.array(schemas.device)),
  hosts: call('user', 'show the hosts, with the usual one first', {}, z.array(schemas.host)),
  'describe-host': call(
    'user',
    'say whether a host takes every character of the EBCDIC code pages',
    { host: optionalName },
    z.object({ takesLatin1: z.boolean() }),
  ),
  start: action('set a stopped device to work again', { device: name }),
  stop: action('stop a device at once; it resumes on start', { device: name }),
  drain: action('stop a device once it has finished what it is doing', { device: name }),
  end: action('end the deck being read, as the end-of-file button does', { reader: optionalName }),
  back: action('go back some pages from the one being printed', { printer: name, pages: upTo(1e6, 1) }),
  skip: action('go on some pages from the one being printed', { printer: name, pages: upTo(1e6, 1) }),
  tof: action('set top of form: the paper has been wound to a perforation', { printer: optionalName }),
  test: action('print a ruler and a ripple pattern, or punch a test card', { device: name }),
  trace: call(
    'operator',
    'show the latest bytes on the wire, or those of the next SECONDS',
    { device: name, seconds: number.max(3600).optional() },
    z.custom<views.Trace | z.output<typeof schemas.done>>(),
    name,
  ),
  read: call(
    'local',
    'keep a reader for reading a deck into a file, until read-done',
    { ...archiveRequest.shape, device: optionalName, kept: z.enum(['resume', 'discard']).optional() },
    nothing,
    z.custom<views.ReadingView>(),
  ),
  'read-cards': call(
    'local',
    'fetch the cards of one reading',
    { device: optionalName, pass: z.literal([1, 2]) },
    nothing,
    base64Frames,
  ),
  'read-done': call(
    'local',
    'drop the cards that were read, now that their file is on disk',
    {
      device: optionalName,
      labelled: z.object({ label: name, cards: number, sha256: name, verified: z.boolean() }).optional(),
    },
    nothing,
  ),
  'read-tape': call(
    'local',
    'read a paper tape, with every row as it is',
    { device: optionalName, passes: z.literal([1, 2]) },
    z.object({ readings: z.array(z.object({ base64: name, doubt: name.nullable() })) }),
    z.object({ device: name, pass: number, rows: number, trouble: name.nullable() }),
  ),
};

const EMULATION_CALLS = {
  load: call(
    'operator',
    "put the deck that follows in an emulated reader's hopper",
    { device: name },
    schemas.reply,
  ),
  'load-tape': call(
    'operator',
    'put the tape that follows in an emulated tape reader',
    { device: name },
    schemas.reply,
  ),
  'takes-tape': call(
    'operator',
    'say whether a device is an emulated tape reader',
    { device: name },
    z.boolean(),
  ),
  'load-sample': action("put a deck in an emulated reader's hopper, or a tape in an emulated tape reader", {
    reader: name,
    deck: name,
  }),
  eof: action("press an emulated reader's end-of-file button", { reader: name }),
  paper: call(
    'operator',
    "follow an emulated printer's paper",
    { device: name },
    nothing,
    schemas.paperUpdate,
  ),
  sheets: call(
    'operator',
    "show the last sheets of an emulated printer's paper",
    { printer: name, sheets: number.default(3) },
    z.custom<{ sheets: string[][][] }>(),
  ),
  stacker: call(
    'operator',
    "show the last cards in an emulated reader's or punch's stacker",
    { device: name, cards: number.default(50) },
    z.object({ cards: z.array(name), stacked: number, hopper: number.nullable() }),
  ),
  tape: call(
    'operator',
    "show the last rows of an emulated tape punch's tape",
    { punch: name, rows: number.default(100) },
    z.object({ rows: number, hex: name }),
  ),
  thread: action("tear off an emulated punch's tape, and put it in an emulated tape reader", {
    reader: name,
    punch: name,
  }),
  type: action('type a line on the keyboard of an emulated terminal; <RUB> is RUB OUT, and ^C is CTRL-C', {
    printer: name,
    text: name.default(''),
  }),
  fault: action('break an emulated device: paper-out, off-line, jam, misread, noise, power-off or unplug', {
    device: name,
    fault: name.toLowerCase(),
  }),
  repair: action('put right every fault of an emulated device', { device: name }),
};

const ROOM_CALLS = {
  health: call(
    'anyone',
    'say that the appliance is up, and whether something waits for its operator',
    {},
    z.object({ status: z.literal('ok'), needsOperator: z.boolean() }),
  ),
  commands: call('user', 'list the commands that the caller may give', {}, z.custom<views.CommandView[]>()),
  op: call(
    'user',
    'give an operator command as words; a user who is no operator may only cancel a job of their own',
    {
      words: z.array(name).min(1),
      savesFiles: flag.describe('Allows save, which then only says what the client is to download.'),
    },
    schemas.reply,
    name,
  ),
  watch: call('operator', 'follow the devices, jobs and messages', {}, nothing, schemas.statusUpdate),
  'job-rows': call(
    'operator',
    'fetch rows for a list of jobs',
    newestRows,
    z.custom<views.NewestRows<views.JobView>>(),
  ),
  'message-rows': call(
    'operator',
    'fetch rows of the log',
    newestRows,
    z.custom<views.NewestRows<views.Message>>(),
  ),
  messages: call('user', 'show the latest messages', { count: upTo(1000, 100) }, z.array(schemas.message)),
  log: call(
    'operator',
    'show the latest messages; * marks those that are pinned',
    { count: rowCount },
    z.array(schemas.message),
  ),
  ack: action('acknowledge a pinned message, or all of them', { message: number.optional() }),
  souvenir: call(
    'user',
    'punch a card and print a dated banner for a visitor',
    { name },
    schemas.done.extend({ job: schemas.job }),
  ),
  reload: action('read the config again; work in progress is not disturbed', {}),
  shutdown: action('stop the appliance; its work resumes when it is started', {}),
};

/** The doors answer these. */
const DOOR_CALLS = {
  sessions: call(
    'operator',
    'show who is logged on by RJE',
    {},
    z.custom<{ open: boolean; sessions: views.SessionView[] }>(),
  ),
  tell: action('send an RJE user a message', { user: name, text: name }),
  logoff: action("end an RJE user's sessions", { user: name }),
  mail: call(
    'operator',
    'list the latest items in the mail boxes; "save" exports one',
    { box: optionalName },
    z.array(z.object({ job, box: name, from: name, time: number, state: name, heading: name })),
  ),
  'mail-view': call(
    'operator',
    'show a mail item',
    { job },
    z.object({ job, pages: z.array(z.array(name)), more: z.boolean() }),
  ),
  'mail-print': action('print a mail item, and keep it', { job, printer: optionalName }),
  'jtm-work': call('local', 'initiate JTM work', jtmRequest, z.custom<JtmOutcome<string>>()),
  'jtm-manipulation': call(
    'local',
    'kill, stop or display JTM work',
    jtmRequest,
    z.custom<JtmOutcome<string>>(),
  ),
  'jtm-progress': call(
    'local',
    'follow the reports on JTM work',
    jtmRequest,
    z.custom<JtmOutcome<Progress>>(),
    z.custom<Report>(),
  ),
  'jtm-systems': call(
    'local',
    'list the JTM systems and their agencies',
    {},
    z.custom<JtmOutcome<SystemView[]>>(),
  ),
  'web-address': call('local', 'make an address that opens the web page as an administrator', {}, name),
  site: call('user', 'say what the web page offers the caller', {}, z.custom<views.Site>()),
  events: call(
    'user',
    'follow the devices, jobs, messages and paper that the caller may see',
    {},
    nothing,
    schemas.statusUpdate.extend({ paper: schemas.paperMove.optional() }),
  ),
  kiosk: action("make a souvenir within the kiosk's limits", { name }, 'anyone'),
};

export const CALLS = {
  ...UPKEEP_CALLS,
  ...JOB_CALLS,
  ...SPOOLING_CALLS,
  ...DOCUMENT_CALLS,
  ...DEVICE_CALLS,
  ...EMULATION_CALLS,
  ...ROOM_CALLS,
  ...DOOR_CALLS,
  ...SETTINGS_CALLS,
};

export type SpoolingCall = keyof typeof SPOOLING_CALLS;
