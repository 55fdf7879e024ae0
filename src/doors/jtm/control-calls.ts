import { untilAny } from '../../base/signals.js';
import { reasonOf } from '../../base/error-reason.js';
import type { Exchange } from '../../operator/control/server.js';
import { describeEndpoint } from '../address.js';
import type { Outcome, SystemView } from './client.js';
import { JtmError } from './diagnostic.js';
import { initiateManipulation, initiateWork } from './initiation.js';
import type { Provider } from './provider.js';
import { manipulationRequest, parseRequest, progressRequest, workRequest } from './requests.js';
import type { Progress } from './types.js';
import { mediumOf } from './wire/documents.js';

/** Answers the control socket's call `jtm`. A refusal is a result, so that its diagnostic gets to the client whole. */
export async function answerCall(
  provider: Provider,
  call: unknown,
  exchange: Exchange,
): Promise<Outcome<unknown>> {
  const { primitive, parameters } = call as { primitive?: unknown; parameters?: unknown };
  try {
    return { value: await perform(provider, primitive, parameters, exchange) };
  } catch (error) {
    if (error instanceof JtmError) return { refused: error.diagnostic };
    throw error;
  }
}

function perform(
  provider: Provider,
  primitive: unknown,
  parameters: unknown,
  exchange: Exchange,
): Promise<unknown> {
  switch (primitive) {
    case 'work': {
      const request = parseRequest(workRequest, parameters);
      return initiateWork(provider, request, exchange.upload(mediumOf(request.type)), exchange.signal);
    }
    case 'manipulation':
      return initiateManipulation(provider, parseRequest(manipulationRequest, parameters), exchange.signal);
    case 'progress':
      return follow(provider, parseRequest(progressRequest, parameters), exchange);
    case 'systems':
      return systems(provider, exchange.signal);
    default:
      throw new Error(`this appliance has no JTM call "${String(primitive)}"; restart it after an upgrade`);
  }
}

/** Sends each report as an item, and if asked to wait, goes on until the OSI job has ended. */
async function follow(
  { monitor, system }: Provider,
  { reference, wait }: { reference: string; wait: boolean },
  exchange: Exchange,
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
      throw new Error(`the appliance is stopping; when it is back, ask again about ${reference}`);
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
