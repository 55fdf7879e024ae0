import type { PrinterStation } from '../../dispatch/printer-station.js';
import { table } from '../../base/text-table.js';
import { describeWork, timeOf } from '../../operator/views.js';
import type { Job, Output } from '../../spool/model.js';
import type { Spool } from '../../spool/spool.js';
import { publicReason } from '../public-failure.js';
import { LPD_ORIGIN, type LpdIntake } from './intake.js';
import type { Command } from './wire.js';

const MAX_ROWS = 100;
/** The words of BSD and of LPRng that stand for a list of all jobs. */
const EVERY_JOB = ['-', 'all'];

interface Entry {
  readonly rank: string;
  readonly job: Job;
  readonly output: Output;
}

/** Whatever is to come out of a printer, from any door, in its order. */
function entriesOf(spool: Spool, { name }: PrinterStation): Entry[] {
  const inState = (state: Output['state']): Omit<Entry, 'rank'>[] =>
    spool.outputs
      .inState(state)
      .filter(({ disposition: { to } }) => to?.kind === 'device' && to.device === name)
      .map((output) => ({ output, job: spool.jobs.get(output.job) }));
  const begun = ({ finished }: Output): number => Math.sign(finished);
  const waiting = inState('waiting').sort(
    (a, b) => begun(b.output) - begun(a.output) || b.job.priority - a.job.priority,
  );
  const held = [...waiting.filter(({ job }) => job.held), ...inState('held')];
  return [
    ...inState('sending').map((entry) => ({ ...entry, rank: 'active' })),
    ...waiting.filter(({ job }) => !job.held).map((entry, at) => ({ ...entry, rank: ordinal(at + 1) })),
    ...held.map((entry) => ({ ...entry, rank: 'held' })),
  ];
}

function ordinal(place: number): string {
  const isTeen = Math.floor(place / 10) % 10 === 1;
  return `${place}${(isTeen ? undefined : ['th', 'st', 'nd', 'rd'][place % 10]) ?? 'th'}`;
}

function userOf({ origin, details, owner }: Job): string {
  return origin === LPD_ORIGIN && typeof details.user === 'string' ? details.user : owner;
}

function isNamed(job: Job, words: readonly string[]): boolean {
  return words.some((word) => (/^\d+$/.test(word) ? Number(word) === job.id : word === userOf(job)));
}

function sizeOf({ job, output }: Entry): string {
  const { bytes } = job.details;
  return `${job.origin === LPD_ORIGIN && typeof bytes === 'number' ? bytes : output.document.bytes} bytes`;
}

function stateOf(printer: PrinterStation): string {
  const status = printer.status();
  // The fault's own words are for the operator, and may name a file.
  if (status.fault) return `${printer.name} has a fault: ${status.fault.code}`;
  if (status.work) return `${printer.name} is ready and printing ${describeWork(status)}`;
  return `${printer.name} is ${status.state === 'idle' ? 'ready' : status.state}`;
}

export function queueStatus(intake: LpdIntake, command: Command, address: string): string[] {
  const { kind, queue, operands } = command;
  const printer = intake.printerFor(queue);
  const wanted = entriesOf(intake.spool, printer).filter(
    ({ job }) => operands.length === 0 || operands.includes('all') || isNamed(job, operands),
  );
  const shown = wanted.slice(0, MAX_ROWS);
  // Most clients hide the text of a refusal, and this is where their users look next.
  const refused = intake.limiter.lastComplaint(address);
  return [
    stateOf(printer),
    ...(refused === undefined ? [] : [`Last refusal to ${address}: ${refused}`]),
    ...(shown.length === 0
      ? ['no entries']
      : kind === 'long-status'
        ? shown.flatMap((entry) => longForm(entry, intake.spool))
        : shortForm(shown)),
    ...(wanted.length > MAX_ROWS ? [`and ${wanted.length - MAX_ROWS} more`] : []),
  ];
}

function shortForm(entries: readonly Entry[]): string[] {
  const rows = entries.map((entry) => [
    entry.rank,
    userOf(entry.job),
    entry.job.id,
    entry.job.name,
    sizeOf(entry),
  ]);
  return table(['Rank', 'Owner', 'Job', 'Files', 'Total Size'], rows);
}

function longForm(entry: Entry, spool: Spool): string[] {
  const { rank, job, output } = entry;
  const { heldBecause } = job.details;
  // The output's own reason also has the operator's commands for it.
  const reason = output.reason && typeof heldBecause === 'string' ? heldBecause : publicReason(output, spool);
  return [
    '',
    `${`${job.owner}: ${rank}`.padEnd(39)} [job ${job.id}, ${timeOf(job.createdAt)}]`,
    `        ${job.name.padEnd(31)} ${sizeOf(entry)}`,
    ...(reason === undefined ? [] : [`        ${reason}`]),
  ];
}

/** LPD takes a user's name on trust, so even root removes only what came by this door from the same address. */
export function removeJobs(intake: LpdIntake, { queue, operands }: Command, address: string): string[] {
  const [agent = '', ...words] = operands;
  // BSD's "lprm -", given by root, comes as the agent "-all".
  const all = agent === '-all';
  const mayRemove = ({ origin, details }: Job): boolean =>
    origin === LPD_ORIGIN &&
    details.address === address &&
    (all || agent === 'root' || agent === details.user);
  const meant = entriesOf(intake.spool, intake.printerFor(queue)).filter(({ job, rank }) => {
    if (all || words.some((word) => EVERY_JOB.includes(word))) return mayRemove(job);
    return words.length === 0 ? rank === 'active' : isNamed(job, words);
  });
  if (meant.length === 0) return [words.length === 0 ? 'no job is active' : 'no such job in the queue'];
  return meant.map(({ job }) => {
    if (!mayRemove(job)) return `job ${job.id}: permission denied; ask the operator`;
    intake.spool.jobs.cancel(job.id, `removed by ${agent}@${address}`);
    return `job ${job.id} dequeued`;
  });
}
