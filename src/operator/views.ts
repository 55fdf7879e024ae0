// What the appliance tells its clients, and how they put it into words. This file also runs in the browser.
import type * as z from 'zod';
import type { Medium } from '../spool/model.js';
import type * as schemas from './api/schemas.js';
import { momentOf } from './moment.js';

type DeepReadonly<T> = T extends object ? { readonly [K in keyof T]: DeepReadonly<T[K]> } : T;
export type View<Schema> = DeepReadonly<z.output<Schema>>;

export type JobView = View<typeof schemas.job>;
export type OutputView = JobView['outputs'][number];
export type DeviceView = View<typeof schemas.device>;
export type HostView = View<typeof schemas.host>;
export type Display = JobView['display'];
export type Message = View<typeof schemas.message>;
export type StatusUpdate = View<typeof schemas.statusUpdate>;
export type PaperUpdate = View<typeof schemas.paperUpdate>;
export type PaperMove = View<typeof schemas.paperMove>;
export type Saving = View<typeof schemas.saving>;
export type Reply = View<typeof schemas.reply>;

/** `many` stands for more changes than are worth sending: read the list again. */
export type Changed<Row> = { readonly rows: readonly Row[]; readonly gone: readonly number[] } | 'many';

/** One word of an operator's command. */
export interface Operand {
  /** The field of the request that it fills, such as `job` or `printer`. */
  readonly key: string;
  readonly optional: boolean;
  /** It takes all the words that are left. */
  readonly rest: boolean;
  /** Empty if it can be any word. */
  readonly choices: readonly string[];
}

export interface CommandView {
  readonly name: string;
  readonly slots: readonly Operand[];
  /** The slots as people read them, such as `JOB [OUTPUT]`. */
  readonly operands: string;
  readonly summary: string;
  /** The words for a button that gives the command. */
  readonly label: string;
  /** What it does cannot be undone. */
  readonly final: boolean;
  /** It uses paper, cards or a host, so a button asks before it gives the command. */
  readonly costly: boolean;
}

/** What the web page offers its user. */
export interface Site {
  readonly name: string;
  /** The usual one is first. */
  readonly hosts: readonly string[];
  readonly commands: readonly CommandView[];
  readonly inputFormats: readonly string[];
  readonly outputFormats: Readonly<Record<Medium, readonly string[]>>;
  readonly codes: readonly string[];
  readonly codePages: readonly string[];
  readonly maxBytes: number;
}

export interface SessionView {
  /** Null until the caller has logged on. */
  readonly user: string | null;
  readonly address: string;
  readonly minutes: number;
  /** Where a deck is being read from. */
  readonly input: string | null;
}

/** How far the reading of a deck for a file has got. */
export interface ReadingView {
  readonly device: string;
  /** Which reading is under way, counted from 1. Null once all are done. */
  readonly pass: number | null;
  /** The number of cards in each reading. */
  readonly counts: readonly number[];
  /** Cards that the reader could not give as they were. */
  readonly flaws: readonly string[];
  /** What the operator must put right. */
  readonly trouble: string | null;
}

/** The latest bytes on a device's wire. */
export interface Trace {
  readonly device: DeviceView;
  readonly traffic: readonly { readonly at: number; readonly direction: string; readonly hex: string }[];
}

/** A job's output, or its deck. */
export interface DocumentName {
  readonly job: number;
  readonly output: string;
}

export interface CardView {
  readonly holes: readonly number[];
  readonly text: string;
}

/** The newest rows that match, oldest first. */
export interface NewestRows<Row> {
  readonly rows: readonly Row[];
  /** There may be older ones. */
  readonly more: boolean;
}

/** A line of a listing: the page counts from 0, and the line from 1. */
export interface Place {
  readonly page: number;
  readonly line: number;
}

/** The flags of `jobs`: what each takes, and which jobs it leaves. */
export const JOB_FLAGS = {
  search: ['text', 'with this in a listing that is kept, or in their name, owner or result'],
  since: ['when', 'entered since then: 2026-03-02, 2026-03-02T09:05, tuesday, yesterday, 12h or 7d'],
  until: ['when', 'entered by then'],
  name: ['text', 'with this in their name'],
  owner: ['text', 'with this in their owner'],
  result: ['text', 'with this in their result, or failed, or cancelled'],
  state: ['state', 'in this state, such as queued, held or failed'],
} as const;

/** These take many jobs at once, and the flags of `jobs` to choose among them. */
export const MANY_JOB_COMMANDS: readonly string[] = ['hold', 'release', 'cancel', 'purge'];

/** Stands for a job's own deck where the name of an output is wanted. */
export const JOB_DECK = 'deck';

export const MAX_PINNED_SHOWN = 200;
export const MAX_PAPER_LINES = 2000;

export type DocumentView = Pick<OutputView, 'name' | 'medium' | 'records'>;

/** What there is to see of a job: its listings first, and its own deck last. */
export function documentsOf({ outputs, cards }: JobView): DocumentView[] {
  const kept = outputs.filter(({ state }) => state !== 'delivered' && state !== 'discarded');
  const sorted = ['print', 'cards', 'bytes'].flatMap((wanted) =>
    kept.filter(({ medium }) => medium === wanted),
  );
  const hasDeck = cards !== null && !outputs.some(({ name }) => name === JOB_DECK);
  return hasDeck ? [...sorted, { name: JOB_DECK, medium: 'cards', records: cards }] : sorted;
}

export function usageOf({ name, operands }: CommandView): string {
  return `${name} ${operands}`.trimEnd();
}

/** The last `maxLines` of a printer's paper, after an update. */
export function advancePaper<Update extends PaperUpdate>(
  paper: PaperUpdate | undefined,
  update: Update,
  maxLines: number,
): Update {
  const joins = paper && update.first >= paper.first && update.first <= paper.first + paper.lines.length;
  const lines = [...(joins ? paper.lines.slice(0, update.first - paper.first) : []), ...update.lines].slice(
    -maxLines,
  );
  return { ...update, first: update.first + update.lines.length - lines.length, lines };
}

/** A filter of jobs that starts with `search` or `since` means what that flag of `jobs` does. */
export function flagInFilter(filter: string): { q?: string; since?: string } | undefined {
  const [, flag, value = ''] = /^(search|since) (.+)$/.exec(filter) ?? [];
  return flag === undefined ? undefined : { [flag === 'search' ? 'q' : 'since']: value };
}

/** As far as can be told without its listings. */
export function jobMatches(job: JobView, filter: string): boolean {
  const { id, name, owner, host, display, result, createdAt, outputs } = job;
  const { q: text, since } = flagInFilter(filter) ?? {};
  if (since !== undefined) return createdAt >= (momentOf(since) ?? Infinity);
  if (text !== undefined)
    return [name, owner, result ?? ''].join('\n').toLowerCase().includes(text.toLowerCase());
  const row = [id, name, owner, host ?? '', display.state, ...outputs.map(describeOutput), result ?? ''];
  return passes(filter, id, row.join(' '));
}

export function messageMatches(message: Message, filter: string): boolean {
  return passes(filter, message.job, describeMessage(message));
}

/** The filter `job 12` passes that job alone. Any other is text to be found in the row, in either case. */
function passes(filter: string, job: number | null, row: string): boolean {
  const [, number] = /^job (\d+)$/i.exec(filter) ?? [];
  return number === undefined ? row.toLowerCase().includes(filter.toLowerCase()) : Number(number) === job;
}

/** A condition code of up to 4 is only a warning. */
export function isBadResult(result: string): boolean {
  return Number(/^CC (\d+)$/.exec(result)?.[1] ?? Infinity) > 4;
}

export function describeOutput({ name, display }: OutputView): string {
  return `${name} ${display.label}`;
}

export function describeWork({ work, lentTo }: Pick<DeviceView, 'work' | 'lentTo'>): string {
  if (!work) return lentTo === undefined ? '' : `lent to ${lentTo}`;
  const { job, unit, count, total } = work;
  const amount = `${count}${total === undefined ? '' : ` of ${total}`} ${unit}`;
  return job ? `job ${job.id} ${job.name}: ${amount}` : amount;
}

/** Local time, as 2026-03-02 09:05:10. */
export function timeOf(milliseconds: number): string {
  const local = milliseconds - new Date(milliseconds).getTimezoneOffset() * 60_000;
  return new Date(local).toISOString().slice(0, 19).replace('T', ' ');
}

const MESSAGE_MARKS: Readonly<Record<Message['kind'], string>> = {
  info: '',
  error: 'ERROR ',
  'net-op': 'NET OP ',
  action: 'ACTION ',
};

/** A message without its time. */
export function describeMessage({ kind, source, job, user, text }: Message): string {
  const about = [source, job === null ? '' : ` job ${job}`, user === null ? '' : ` (${user})`].join('');
  return `${about}: ${MESSAGE_MARKS[kind]}${text}`;
}
