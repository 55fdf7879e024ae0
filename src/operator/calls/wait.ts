import { cure, describeProblem, operatorCommand, problem, type Problem } from '../../base/problem.js';
import { isAborted } from '../../base/signals.js';
import { isOperator } from '../api/api.js';
import type { Caller, Handlers, OperatorContext } from '../api/types.js';
import { viewJob } from '../job-view.js';
import { viewDevice, viewHost } from '../machine-view.js';
import { describeOutput, describeWork, type DeviceView, type JobView } from '../views.js';

const PROGRESS_EVERY_MS = 250;
/** A job that is at its host for longer than this may never be printed there. */
const PATIENCE_MS = 10_000;
const SETTLED: readonly JobView['state'][] = ['done', 'failed', 'cancelled', 'in-doubt'];

export function waitCalls(operator: OperatorContext): Handlers {
  const { spool, dispatcher } = operator;
  return {
    async wait({ job: id }, { caller, signal, emit }) {
      const read = (): JobView => viewJob(spool, spool.jobs.get(id));
      const patientUntil = performance.now() + PATIENCE_MS;
      let shown = '';
      const timer = setInterval(() => {
        if (!spool.jobs.find(id)) return;
        const job = read();
        const devices = dispatcher.devices
          .filter(({ name }) => job.outputs.some(({ destination }) => destination === name))
          .map(viewDevice);
        const obstacle = obstacleOf(operator, caller, job, devices, performance.now() > patientUntil);
        const progress = obstacle ? describeProblem(obstacle) : describeProgress(job, devices);
        if (progress !== shown) void emit({ progress: (shown = progress), problem: obstacle });
      }, PROGRESS_EVERY_MS);
      try {
        while (!SETTLED.includes(read().state) && !isAborted(signal))
          await spool.changes.next(signal, (change) => change.kind === 'job' && change.id === id);
        return read();
      } finally {
        clearInterval(timer);
      }
    },
  };
}

/** What keeps a job from going on, if that needs somebody's attention. */
function obstacleOf(
  { spool, dispatcher }: OperatorContext,
  caller: Caller,
  job: JobView,
  devices: readonly DeviceView[],
  overdue: boolean,
): Problem | undefined {
  const waitingFor = (code: string, what: string, command?: string): Problem =>
    problem(
      code,
      `job ${job.id} is waiting for ${what}`,
      ...(command ? [cure`give ${operatorCommand(command)}`] : []),
    );
  if (job.state === 'held') return waitingFor('held', 'the operator', `release ${job.id}`);
  const host = job.state === 'output' ? undefined : dispatcher.hosts.find(({ name }) => name === job.host);
  const hostFault = host && viewHost(spool, caller, host).fault;
  if (hostFault) return waitingFor('host-fault', `${host.name}: ${hostFault.message}`);
  if (overdue && job.state === 'at-host')
    return waitingFor('no-listing', `its listing from ${job.host ?? ''}`);
  const { name, fault } = devices.find((device) => device.fault) ?? {};
  // The words of a fault may name a file, or somebody else's deck.
  if (fault)
    return waitingFor(
      'device-fault',
      `${name ?? ''}: ${isOperator(caller) ? fault.message : 'it needs the operator'}`,
    );
  const stopped = devices.find(({ state }) => state === 'stopped');
  return stopped && waitingFor('device-stopped', stopped.name, `start ${stopped.name}`);
}

function describeProgress({ id, name, state, outputs }: JobView, devices: readonly DeviceView[]): string {
  const busy = devices.find(({ work }) => work?.job?.id === id);
  if (busy) return describeWork(busy);
  return `job ${id} ${name}: ${state === 'output' ? outputs.map(describeOutput).join(', ') : state}`;
}
