// What the appliance tells its clients. These shapes are also the output of `chadbox op --json`.
import type { DeviceStatus } from '../dispatch/station.js';
import type { PageSetup } from '../media/paper.js';
import type { Message } from '../spool/messages.js';
import type { Disposition, JobState, Medium, OutputState } from '../spool/model.js';
import { momentOf } from './moment.js';

export type { DeviceStatus, Message };

export interface Reply {
  /** For people. */
  readonly lines: readonly string[];
  /** For programs. */
  readonly data: unknown;
  /** A file for the client to write, with its own rights and in its own working folder. */
  readonly save?: Saving;
}

export interface Saving {
  readonly file: string;
  readonly job: number;
  readonly name: string;
  readonly output: string;
  readonly medium: Medium;
  readonly setup: PageSetup;
}

export interface CommandView {
  readonly name: string;
  readonly operands: string;
  readonly summary: string;
  /** What it does cannot be undone. */
  readonly final: boolean;
}

/** The flags of `jobs`: what each takes, and which jobs it leaves. */
export const JOB_FLAGS = {
  search: ['text', 'with this in a listing that is kept, or in their name, owner or result'],
  since: ['when', 'entered since then: 2026-03-02, 2026-03-02T09:05, tuesday, yesterday, 12h or 7d'],
  until: ['when', 'entered by then'],
  name: ['text', 'with this in their name'],
  owner: ['text', 'with this in their owner'],
  result: ['text', 'with this in their result, or failed, or cancelled'],
} as const;

/** Stands for a job's own deck where the name of an output is wanted. */
export const JOB_DECK = 'deck';

export function usageOf({ name, operands }: Pick<CommandView, 'name' | 'operands'>): string {
  return `${name} ${operands}`.trimEnd();
}

/** Such as `1 card` or `2 cards`. */
export function counted(count: number, thing: string): string {
  return `${count} ${thing}${count === 1 ? '' : 's'}`;
}

export interface OutputView {
  readonly name: string;
  readonly medium: Medium;
  /** Lines or cards. */
  readonly records: number;
  readonly state: OutputState;
  readonly disposition: Disposition['action'];
  readonly destination: string | null;
  /** Pages or cards. */
  readonly finished: number;
  readonly incomplete: boolean;
  readonly reason: string | null;
}

export interface JobView {
  readonly id: number;
  readonly name: string;
  readonly owner: string;
  readonly origin: string;
  readonly host: string | null;
  /** A job that has run is in `output` until nothing of it is waiting for a sink. */
  readonly state: JobState | 'held' | 'output';
  readonly held: boolean;
  readonly priority: number;
  readonly cards: number | null;
  readonly outcome: string | null;
  /** What its listing says of it, such as `CC 0000` or `ABEND S0C7`. */
  readonly result: string | null;
  readonly createdAt: number;
  readonly outputs: readonly OutputView[];
}

/** What has changed since the last update of a `watch` call. The first has every field but `jobs` and `messages`. */
export interface StatusUpdate {
  readonly devices?: readonly DeviceStatus[];
  readonly pinned?: readonly Message[];
  readonly tally?: Readonly<Record<JobState, number>>;
  readonly jobs?: Changed<JobView>;
  readonly messages?: Changed<Message>;
}

/** `many` stands for more changes than are worth sending: read the list again. */
export type Changed<Row> = { readonly rows: readonly Row[]; readonly gone: readonly number[] } | 'many';

/** The newest rows that match, oldest first. */
export interface NewestRows<Row> {
  readonly rows: readonly Row[];
  /** There may be older ones. */
  readonly more: boolean;
}

/** Lines of an emulated printer's paper, each with its passes. They replace whatever was there from `first` on. */
export interface PaperUpdate {
  readonly linesPerSheet: number;
  readonly first: number;
  readonly lines: readonly (readonly string[])[];
}

/** A line of a listing: the page counts from 0, and the line from 1. */
export interface Place {
  readonly page: number;
  readonly line: number;
}

export const MAX_PINNED_SHOWN = 200;
export const MAX_PAPER_LINES = 2000;

/** A filter of jobs that starts with `search` or `since` means what that flag of `jobs` does. */
export function flagInFilter(filter: string): { text?: string; since?: string } | undefined {
  const [, flag, value = ''] = /^(search|since) (.+)$/.exec(filter) ?? [];
  return flag === undefined ? undefined : { [flag === 'search' ? 'text' : 'since']: value };
}

/** As far as can be told without its listings. */
export function jobMatches(job: JobView, filter: string): boolean {
  const { id, name, owner, host, state, result, createdAt, outputs } = job;
  const { text, since } = flagInFilter(filter) ?? {};
  if (since !== undefined) return createdAt >= (momentOf(since) ?? Infinity);
  if (text !== undefined)
    return [name, owner, result ?? ''].join('\n').toLowerCase().includes(text.toLowerCase());
  const row = [id, name, owner, host ?? '', state, ...outputs.map(describeOutput), result ?? ''];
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

/** The word for each state of an output, and the one that joins it to a destination. */
const OUTPUT_WORDS: Readonly<Record<OutputState, readonly [state: string, joint?: string]>> = {
  waiting: ['waiting', 'for'],
  sending: ['going out', 'to'],
  held: ['held', 'for'],
  'in-doubt': ['in doubt', 'on'],
  saved: ['done', 'on'],
  delivered: ['delivered', 'to'],
  discarded: ['discarded'],
  damaged: ['damaged'],
};

/** Where an output has got to, such as `done` and ` on lp1`. */
export function whereaboutsOf({ state, destination }: OutputView): [state: string, place: string] {
  const [word, joint] = OUTPUT_WORDS[state];
  return [word, joint === undefined || destination === null ? '' : ` ${joint} ${destination}`];
}

export function describeOutput(output: OutputView): string {
  return `${output.name} ${whereaboutsOf(output).join('')}`;
}

/** An output that was stopped on its way, as against one whose fate is to be held. */
export function awaitsRelease(state: OutputState, disposition: Disposition['action']): boolean {
  return state === 'held' && (disposition === 'save' || disposition === 'transmit');
}

export function describeWork({ work, lentTo }: DeviceStatus): string {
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
