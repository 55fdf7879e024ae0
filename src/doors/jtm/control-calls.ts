import { Failure, reasonOf } from '../../base/problem.js';
import { untilAny } from '../../base/signals.js';
import type { Exchange, Handlers } from '../../operator/api/types.js';
import { describeEndpoint } from '../address.js';
import type { JtmOutcome, SystemView } from './outcome.js';
import { JtmError } from './diagnostic.js';
import { initiateManipulation, initiateWork } from './initiation.js';
import type { Provider } from './provider.js';
import { manipulationRequest, parseRequest, progressRequest, workRequest } from './requests.js';
import type { Progress, Report } from './types.js';
import { mediumOf } from './wire/documents.js';

export type JtmCalls = Required<Pick<Handlers, `jtm-${'work' | 'manipulation' | 'progress' | 'systems'}`>>;

export function jtmCalls(provider: Provider): JtmCalls {
  const attempt = async <T>(work: () => Promise<T>): Promise<JtmOutcome<T>> => {
    try {
      return { value: await work() };
    } catch (error) {
      if (error instanceof JtmError) return { refused: error.diagnostic };
      throw error;
    }
  };
  return {
    'jtm-work': ({ parameters }, { upload, signal }) =>
      attempt(() => {
        const request = parseRequest(workRequest, parameters);
        return initiateWork(provider, request, upload(mediumOf(request.type)), signal);
      }),
    'jtm-manipulation': ({ parameters }, { signal }) =>
      attempt(() => initiateManipulation(provider, parseRequest(manipulationRequest, parameters), signal)),
    'jtm-progress': ({ parameters }, exchange) =>
      attempt(() => follow(provider, parseRequest(progressRequest, parameters), exchange)),
    'jtm-systems': (_, { signal }) => attempt(() => systems(provider, signal)),
  };
}

/** Sends each report as an item, and if asked to wait, goes on until the OSI job has ended. */
async function follow(
  { monitor, system }: Provider,
  { reference, wait }: { reference: string; wait: boolean },
  exchange: Exchange<Report>,
): Promise<Progress> {
  for (let known = 0; ;) {
    const progress = monitor.progress(reference, known);
    known += progress.reports.length;
    for (const report of progress.reports) await exchange.emit(report);
    if (progress.ended || !wait) return { ...progress, reports: [] };
    if (progress.reports.length > 0) continue;
    await untilAny([exchange.signal, system.signal], (signal) =>
      monitor.changes.next(signal, (changed) => changed === reference),
    );
    if (exchange.signal.aborted || system.signal.aborted)
      throw new Failure(
        'stopping',
        'the appliance is stopping',
        `when it is back, ask again about ${reference}`,
      );
  }
}

/** This system first, and then what each peer says of itself. */
function systems({ system, agencies, sender }: Provider, signal: AbortSignal): Promise<SystemView[]> {
  const peers = Object.entries(system.settings.peers).map(async ([name, peer]): Promise<SystemView> => {
    const address = describeEndpoint(peer.address);
    try {
      return { name, address, agencies: await sender.enquire(name, signal) };
    } catch (error) {
      return { name, address, agencies: [], trouble: reasonOf(error) };
    }
  });
  return Promise.all([Promise.resolve({ name: system.name, agencies: agencies.list() }), ...peers]);
}
