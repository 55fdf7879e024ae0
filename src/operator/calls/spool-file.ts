import * as z from 'zod';
import { DEFAULT_HOST } from '../../dispatch/dispatcher.js';
import { isAborted } from '../../dispatch/signals.js';
import { PRINT_OUTPUT, PUNCH_OUTPUT, type Job, type Medium } from '../../spool/model.js';
import type { OperatorContext } from '../command.js';
import type { Call, Exchange } from '../control/server.js';
import { viewJob } from '../job-view.js';
import { describeOutput, describeWork, type JobView } from '../views.js';

const ORIGIN = 'cli';
const PROGRESS_EVERY_MS = 250;

const label = { name: z.string(), owner: z.string().max(64) };
const submitRequest = z.object({ ...label, host: z.string().default(DEFAULT_HOST) });
const outputRequest = z.object({ ...label, device: z.string().optional() });
const waitRequest = z.object({ job: z.int() });

/** The calls behind `submit`, `print` and `punch`. Each answers with its jobs once they are on disk. */
export function spoolingCalls(operator: OperatorContext): Record<string, Call> {
  const { spool, dispatcher } = operator;
  const view = (job: Job): JobView => viewJob(spool, job);
  const output =
    (kind: 'printer' | 'punch', medium: Medium, name: string): Call =>
    async (request, exchange) => {
      const { device, ...ticket } = outputRequest.parse(request);
      const to = { kind: 'device', device: dispatcher.find(kind, device).name } as const;
      const document = await spool.documents.store(medium, exchange.upload(medium));
      try {
        if (document.records === 0) throw new Error(`${ticket.name} is empty; there is nothing to ${name}`);
        const outputs = [{ name, document, disposition: { action: 'save', to } as const }];
        return [view(spool.jobs.carry({ ...ticket, origin: ORIGIN, routing: {} }, outputs))];
      } catch (error) {
        spool.documents.remove(document);
        throw error;
      }
    };
  return {
    submit: async (request, exchange) => {
      const entry = { ...submitRequest.parse(request), origin: ORIGIN };
      return (await dispatcher.intake.submit(entry, exchange.upload('cards'))).map(view);
    },
    print: output('printer', 'print', PRINT_OUTPUT),
    punch: output('punch', 'cards', PUNCH_OUTPUT),
    wait: (request, exchange) => waitFor(waitRequest.parse(request).job, operator, exchange),
  };
}

/** Answers once nothing more will happen to the job by itself, and sends a line of progress as it changes. */
async function waitFor(id: number, operator: OperatorContext, exchange: Exchange): Promise<JobView> {
  const { spool } = operator;
  const read = (): JobView => viewJob(spool, spool.jobs.get(id));
  let shown = '';
  const progress = setInterval(() => {
    const job = spool.jobs.find(id);
    const line = job ? progressOf(viewJob(spool, job), operator) : shown;
    if (line !== shown) void exchange.emit((shown = line));
  }, PROGRESS_EVERY_MS);
  try {
    while (!isSettled(read()) && !isAborted(exchange.signal)) {
      await spool.changes.next(exchange.signal, (change) => change.kind === 'job' && change.id === id);
    }
    return read();
  } finally {
    clearInterval(progress);
  }
}

function isSettled({ state }: JobView): boolean {
  return state === 'done' || state === 'failed' || state === 'cancelled' || state === 'in-doubt';
}

function progressOf(job: JobView, { dispatcher }: OperatorContext): string {
  const devices = dispatcher.devices
    .map((station) => station.status())
    .filter(({ name }) => job.outputs.some(({ destination }) => destination === name));
  const faulty = devices.find(({ fault }) => fault);
  if (faulty) return `job ${job.id} is waiting for ${faulty.name}: ${faulty.fault?.message ?? ''}`;
  const stopped = devices.find(({ state }) => state === 'stopped');
  if (stopped) return `job ${job.id} is waiting for ${stopped.name}: give "chadbox op start ${stopped.name}"`;
  const busy = devices.find(({ work }) => work?.job?.id === job.id);
  if (busy) return describeWork(busy);
  return `job ${job.id} ${job.name}: ${job.state === 'output' ? job.outputs.map(describeOutput).join(', ') : job.state}`;
}
