import { parse } from 'node:path';
import type { Command } from 'commander';
import { describeProblem, type Problem } from '../base/problem.js';
import type { SpoolingCall } from '../operator/api/table.js';
import type { Progress, Request } from '../operator/api/types.js';
import type { Client } from '../operator/api/client.js';
import { userName } from '../operator/control/user-name.js';
import { describeOutput, type JobView } from '../operator/views.js';
import { clientOf, SERVER_HELP } from './control-client.js';
import { show, showProgress, tell } from './show.js';

export interface SpoolingOptions {
  readonly name?: string;
  readonly wait?: boolean;
  readonly device?: string;
  readonly host?: string;
}

export function withSpoolingOptions(command: Command): Command {
  return command
    .option('--name <name>', "the job's name (default: from the file's)")
    .option('--wait', 'wait until the output is out, and exit 1 if it fails')
    .option('--server <url>', SERVER_HELP);
}

/** Sends a file's records to the appliance, and says what came of it. */
export async function spoolFile(
  command: Command,
  file: string,
  upload: AsyncIterable<Uint8Array>,
  call: 'print' | 'punch' | 'punch-tape',
): Promise<void> {
  const jobs = await send(command, file, upload, { call });
  if (command.opts<SpoolingOptions>().wait) throwIfFailed(await waitFor(clientOf(command), jobs));
}

export async function send(
  command: Command,
  file: string,
  upload: AsyncIterable<Uint8Array>,
  request: Request<SpoolingCall>,
  say: (line: string) => void = show,
): Promise<readonly JobView[]> {
  const {
    name = file === '-' ? 'STDIN' : parse(file).name.toUpperCase(),
    device,
    host,
  } = command.opts<SpoolingOptions>();
  const onItem = (warning: Problem): void => note(describeProblem(warning));
  const jobs = await clientOf(command)
    .call<SpoolingCall>(
      { ...request, device, host, name, owner: userName() },
      { upload: withProgress(upload), onItem },
    )
    .finally(() => showProgress(''));
  for (const job of jobs) say(`job ${job.id} ${job.name} spooled`);
  return jobs;
}

/** Waits for each job in turn, and says so of those that are done. */
export async function waitFor(
  client: Client,
  jobs: readonly JobView[],
  say: (line: string) => void = show,
): Promise<JobView[]> {
  // With no terminal there is no line of progress, and a wait that needs someone would pass in silence.
  const onItem = ({ progress, problem }: Progress<'wait'>): void =>
    problem ? note(progress) : showProgress(progress);
  const settled: JobView[] = [];
  for (const { id } of jobs) {
    const job = await client.call({ call: 'wait', job: id }, { onItem }).finally(() => showProgress(''));
    settled.push(job);
    if (failureOf(job) !== undefined) continue;
    const remark = `${job.result === null ? '' : `: ${job.result}`}${job.outcome === null ? '' : ` (${job.outcome})`}`;
    say([`job ${id} ${job.name} done${remark}`, ...job.outputs.map(describeOutput)].join(', '));
  }
  return settled;
}

/** `faultOf` may find fault with a job that is done. */
export function throwIfFailed(
  jobs: readonly JobView[],
  faultOf?: (job: JobView) => string | undefined,
): void {
  const failures = jobs.flatMap((job) => {
    const failure = failureOf(job) ?? faultOf?.(job);
    return failure === undefined ? [] : [`job ${job.id} ${job.name} ${failure}`];
  });
  if (failures.length > 0) throw new Error(failures.join('; '));
}

export function note(text: string): void {
  tell(`chadbox: ${text}`);
}

function failureOf({ state, outcome, outputs }: JobView): string | undefined {
  if (state !== 'done') return outcome === null ? state : `${state}: ${outcome}`;
  const stuck = outputs.find(({ reason }) => reason !== null);
  return stuck && `has its ${stuck.name} output ${stuck.state}: ${stuck.reason ?? ''}`;
}

async function* withProgress(upload: AsyncIterable<Uint8Array>): AsyncIterable<Uint8Array> {
  let bytes = 0;
  for await (const chunk of upload) {
    const before = Math.floor(bytes / 1e6);
    bytes += chunk.length;
    if (Math.floor(bytes / 1e6) > before) showProgress(`spooling: ${Math.floor(bytes / 1e6)} MB`);
    yield chunk;
  }
}
