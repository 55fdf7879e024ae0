// What the appliance tells its clients. These shapes are also the output of `chadbox op --json`.
import type { DeviceStatus } from '../dispatch/station.js';
import type { Message } from '../spool/messages.js';
import type { Disposition, JobState, Medium, OutputState } from '../spool/model.js';

export type { DeviceStatus, Message };

export interface Reply {
  /** For people. */
  readonly lines: readonly string[];
  /** For programs. */
  readonly data: unknown;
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

export function describeOutput({ name, state, destination }: OutputView): string {
  return destination === null || state === 'discarded'
    ? `${name} ${state}`
    : `${name} ${state} (${destination})`;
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
