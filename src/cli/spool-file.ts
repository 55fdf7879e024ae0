import { parse } from 'node:path';
import type { Command } from 'commander';
import type { ControlClient } from '../operator/control/client.js';
import { userName } from '../operator/control/user-name.js';
import { describeOutput, type JobView } from '../operator/views.js';
import { clientOf } from './control-client.js';
import { show, showProgress } from './show.js';

interface SpoolingOptions {
  readonly name?: string;
  readonly wait?: boolean;
  readonly device?: string;
  readonly host?: string;
}

export function withSpoolingOptions(command: Command): Command {
  return command
    .option('--name <name>', "the job's name (default: from the file's)")
    .option('--wait', 'wait until the output is out, and exit 1 if it fails');
}

/** Sends a file's records to the appliance, and says what came of it. */
export async function spoolFile(
  command: Command,
  file: string,
  upload: AsyncIterable<Uint8Array>,
  call = command.name(),
): Promise<void> {
  const {
    name = file === '-' ? 'STDIN' : parse(file).name.toUpperCase(),
    wait,
    device,
    host,
  } = command.opts<SpoolingOptions>();
  const request = { call, device, host, name, owner: userName() };
  const client = clientOf(command);
  const jobs = await client
    .call<JobView[]>(request, { upload: counted(upload) })
    .finally(() => showProgress(''));
  for (const job of jobs) show(`job ${job.id} ${job.name} spooled`);
  if (wait) await waitFor(client, jobs);
}

async function waitFor(client: ControlClient, jobs: readonly JobView[]): Promise<void> {
  const failures: string[] = [];
  for (const { id } of jobs) {
    const job = await client
      .call<JobView, string>({ call: 'wait', job: id }, { onItem: showProgress })
      .finally(() => showProgress(''));
    const failure = failureOf(job);
    const remark = job.outcome === null ? '' : ` (${job.outcome})`;
    if (failure === undefined)
      show([`job ${id} ${job.name} done${remark}`, ...job.outputs.map(describeOutput)].join(', '));
    else failures.push(`job ${id} ${job.name} ${failure}`);
  }
  if (failures.length > 0) throw new Error(failures.join('; '));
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
