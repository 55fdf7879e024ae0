import * as z from 'zod';
import { DEFAULT_HOST } from '../../dispatch/dispatcher.js';
import { isAborted } from '../../base/signals.js';
import { CODE_PAGES } from '../../media/code-page.js';
import { MediaError } from '../../media/error.js';
import { PRINT_OUTPUT, PUNCH_OUTPUT, type Job, type Medium } from '../../spool/model.js';
import type { OperatorContext } from '../command.js';
import type { Call, Exchange } from '../control/server.js';
import { viewJob } from '../job-view.js';
import { describeOutput, describeWork, type JobView } from '../views.js';

const ORIGIN = 'cli';
const PROGRESS_EVERY_MS = 250;
/** A job that is at its host for longer than this may never be printed there. */
const PATIENCE_MS = 10_000;
const MAX_PINNED = 200;

const label = { name: z.string(), owner: z.string().max(64) };
const hostRequest = z.object({ host: z.string().optional() });
/** `codePage`: the one by which the deck's text was punched. */
const submitRequest = hostRequest.extend({ ...label, codePage: z.enum(CODE_PAGES).optional() });
const outputRequest = z.object({ ...label, device: z.string().optional() });
/** `withCauses`: the words of a fault, which may name a file or somebody else's deck. */
const waitRequest = z.object({ job: z.int(), withCauses: z.boolean().default(true) });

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
        if (document.records === 0)
          throw new MediaError(`${ticket.name} is empty; there is nothing to ${name}`);
        const outputs = [{ name, document, disposition: { action: 'save', to } as const }];
        return [
          view(
            spool.jobs.addOutputOnly({ ...ticket, origin: exchange.origin ?? ORIGIN, routing: {} }, outputs),
          ),
        ];
      } catch (error) {
        spool.documents.remove(document);
        throw error;
      }
    };
  return {
    'describe-host': (request) => {
      const { host } = dispatcher.host(hostRequest.parse(request).host ?? dispatcher.defaultHost);
      return Promise.resolve({ takesLatin1: host.takesLatin1 ?? false });
    },
    submit: async (request, exchange) => {
      const { host, codePage, ...ticket } = submitRequest.parse(request);
      const warnings: string[] = [];
      const warn = (text: string): void => void warnings.push(text);
      const entry = {
        ...ticket,
        host: host ?? dispatcher.defaultHost,
        origin: exchange.origin ?? ORIGIN,
        hosts: exchange.hosts,
        details: { codePage },
        code: exchange.code,
        warn,
      };
      const jobs = await dispatcher.intake.submit(entry, exchange.upload('cards'));
      const other = host === undefined && jobs[0] ? await hostMeantFor(jobs[0], operator) : undefined;
      if (other !== undefined)
        warn(
          `the deck has a job card for ${other}, but ${DEFAULT_HOST} only lists it; give --host ${other}, or put default_host = "${other}" at the top of the config`,
        );
      for (const warning of warnings) await exchange.emit(warning);
      return jobs.map(view);
    },
    print: output('printer', 'print', PRINT_OUTPUT),
    punch: output('punch', 'cards', PUNCH_OUTPUT),
    wait: (request, exchange) => waitFor(waitRequest.parse(request), operator, exchange),
  };
}

/** Another host that knows the job card of a deck which went to the built-in one, where that knows none. */
async function hostMeantFor(
  { host, deck }: Job,
  { spool, dispatcher }: OperatorContext,
): Promise<string | undefined> {
  if (host !== DEFAULT_HOST || !deck) return undefined;
  for await (const cards of spool.documents.read(deck)) {
    const knowing = dispatcher.hosts.filter((station) =>
      cards.map(station.host.scanner()).some(({ kind }) => kind === 'job'),
    );
    return knowing.some(({ name }) => name === DEFAULT_HOST) ? undefined : knowing[0]?.name;
  }
  return undefined;
}

/** Answers once nothing more will happen to the job by itself, and sends a line of progress as it changes. */
async function waitFor(
  { job: id, withCauses }: z.infer<typeof waitRequest>,
  operator: OperatorContext,
  exchange: Exchange,
): Promise<JobView> {
  const { spool } = operator;
  const read = (): JobView => viewJob(spool, spool.jobs.get(id));
  let shown = '';
  const patientUntil = performance.now() + PATIENCE_MS;
  const progress = setInterval(() => {
    const job = spool.jobs.find(id);
    const line = job
      ? progressOf(viewJob(spool, job), operator, { overdue: performance.now() > patientUntil, withCauses })
      : shown;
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

function progressOf(
  job: JobView,
  { dispatcher, spool }: OperatorContext,
  { overdue, withCauses }: Record<'overdue' | 'withCauses', boolean>,
): string {
  const waitingFor = (part: string, cause: string): string =>
    `job ${job.id} is waiting for ${part}: ${withCauses ? cause : 'it needs the operator'}`;
  if (job.state === 'held')
    return `job ${job.id} is waiting for the operator: give "chadbox op release ${job.id}"`;
  if (job.state !== 'output') {
    const trouble = spool.messages
      .pinned(MAX_PINNED)
      .findLast((each) => each.kind === 'action' && each.source === job.host && each.job === null);
    if (trouble) return waitingFor(trouble.source, trouble.text);
    if (overdue && job.state === 'at-host')
      return `job ${job.id} is waiting for its listing from ${job.host ?? ''}`;
  }
  const devices = dispatcher.devices
    .map((station) => station.status())
    .filter(({ name }) => job.outputs.some(({ destination }) => destination === name));
  const faulty = devices.find(({ fault }) => fault);
  if (faulty) return waitingFor(faulty.name, faulty.fault?.message ?? '');
  const stopped = devices.find(({ state }) => state === 'stopped');
  if (stopped) return `job ${job.id} is waiting for ${stopped.name}: give "chadbox op start ${stopped.name}"`;
  const busy = devices.find(({ work }) => work?.job?.id === job.id);
  if (busy) return describeWork(busy);
  return `job ${job.id} ${job.name}: ${job.state === 'output' ? job.outputs.map(describeOutput).join(', ') : job.state}`;
}
