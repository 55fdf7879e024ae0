import { parse } from 'node:path';
import type { Command } from 'commander';
import { printable } from '../media/printable.js';
import type { ControlClient } from '../operator/control/client.js';
import { userName } from '../operator/control/user-name.js';
import { describeOutput, type JobView } from '../operator/views.js';
import { clientOf } from './control-client.js';
import { show, showProgress } from './show.js';

const WAITING = /^job \d+ is waiting for /;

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
    .option(
      '--server <url>',
      "the web door of another computer's appliance; the log-on is CHADBOX_USER and CHADBOX_PASSWORD, or is asked for",
    );
}

/** Sends a file's records to the appliance, and says what came of it. */
export async function spoolFile(
  command: Command,
  file: string,
  upload: AsyncIterable<Uint8Array>,
  call = command.name(),
): Promise<void> {
  const jobs = await send(command, file, upload, { call });
  if (command.opts<SpoolingOptions>().wait) throwIfFailed(await waitFor(clientOf(command), jobs));
}

export async function send(
  command: Command,
  file: string,
  upload: AsyncIterable<Uint8Array>,
  more: Readonly<Record<string, unknown>> = {},
  say: (line: string) => void = show,
): Promise<JobView[]> {
  const {
    name = file === '-' ? 'STDIN' : parse(file).name.toUpperCase(),
    device,
    host,
  } = command.opts<SpoolingOptions>();
  const request = { call: command.name(), device, host, name, owner: userName(), ...more };
  const jobs = await clientOf(command)
    .call<JobView[], string>(request, { upload: counted(upload), onItem: note })
    .finally(() => showProgress(''));
  for (const job of jobs) say(`job ${job.id} ${job.name} spooled`);
  return jobs;
}

/** Waits for each job in turn, and says so of those that are done. */
export async function waitFor(
  client: ControlClient,
  jobs: readonly JobView[],
  say: (line: string) => void = show,
): Promise<JobView[]> {
  // With no terminal there is no line of progress, and a wait that needs someone would pass in silence.
  const onItem = (line: string): void => (WAITING.test(line) ? note(line) : showProgress(line));
  const settled: JobView[] = [];
  for (const { id } of jobs) {
    const job = await client
      .call<JobView, string>({ call: 'wait', job: id }, { onItem })
      .finally(() => showProgress(''));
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
  showProgress('');
  process.stderr.write(`chadbox: ${printable(text)}\n`);
}

function failureOf({ state, outcome, outputs }: JobView): string | undefined {
  if (state !== 'done') return outcome === null ? state : `${state}: ${outcome}`;
  const stuck = outputs.find(({ reason }) => reason !== null);
  return stuck && `has its ${stuck.name} output ${stuck.state}: ${stuck.reason ?? ''}`;
}

async function* counted(upload: AsyncIterable<Uint8Array>): AsyncIterable<Uint8Array> {
  let bytes = 0;
  for await (const chunk of upload) {
    const before = Math.floor(bytes / 1e6);
    bytes += chunk.length;
    if (Math.floor(bytes / 1e6) > before) showProgress(`spooling: ${Math.floor(bytes / 1e6)} MB`);
    yield chunk;
  }
}
