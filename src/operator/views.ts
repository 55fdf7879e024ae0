// What the appliance tells its clients. These shapes are also the output of `chadbox op --json`.
import type { DeviceStatus } from '../dispatch/station.js';
import type { PageSetup } from '../media/paper.js';
import type { Message } from '../spool/messages.js';
import type { Disposition, JobState, Medium, OutputState } from '../spool/model.js';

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

export const MOST_PINNED_SHOWN = 200;
export const MOST_PAPER_LINES = 2000;

export function jobMatches({ id, name, owner, host, state, outputs }: JobView, filter: string): boolean {
  return passes(filter, id, [id, name, owner, host ?? '', state, ...outputs.map(describeOutput)].join(' '));
}

export function messageMatches(message: Message, filter: string): boolean {
  return passes(filter, message.job, describeMessage(message));
}

/** The filter `job 12` passes that job alone. Any other is text to be found in the row, in either case. */
function passes(filter: string, job: number | null, row: string): boolean {
  const [, number] = /^job (\d+)$/i.exec(filter) ?? [];
  return number === undefined ? row.toLowerCase().includes(filter.toLowerCase()) : Number(number) === job;
}

export function describeOutput({ name, state, destination }: OutputView): string {
  return destination === null || state === 'discarded'
    ? `${name} ${state}`
    : `${name} ${state} (${destination})`;
}

/** An output that was stopped on its way, as against one whose fate is to be held. */
export function awaitsRelease(state: OutputState, disposition: Disposition['action']): boolean {
  return state === 'held' && (disposition === 'save' || disposition === 'transmit');
}

/** What is to become of an output, such as `save to lp1`. */
export function describeDisposition({ disposition, destination }: OutputView): string {
  const sent = disposition === 'save' || disposition === 'transmit';
  return sent && destination !== null ? `${disposition} to ${destination}` : disposition;
}

export function describeWork({ work }: DeviceStatus): string {
  if (!work) return '';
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
