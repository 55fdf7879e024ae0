import type { Spool } from '../spool/spool.js';
import { tryToRecord, type DispatchContext } from './context.js';
import type { Dispatcher } from './dispatcher.js';
import { isAborted } from '../base/signals.js';

const TOPIC = 'stranded';
/** A busy spool is looked over no more often than this. */
const MIN_INTERVAL_MS = 1000;

/**
 * Work can outlive the device, host or door that it was meant for, when the config changes. This tells the operator
 * for as long as it is so, until the signal aborts.
 */
export async function watchForUnservedWork(
  context: DispatchContext,
  dispatcher: Dispatcher,
  signal: AbortSignal,
): Promise<void> {
  const { spool, clock } = context;
  while (!signal.aborted) {
    await clock.sleep(MIN_INTERVAL_MS, signal).catch(() => undefined);
    if (isAborted(signal)) return;
    tryToRecord(context, () => report(spool, dispatcher));
    // A reload tells of each part in a message, so that is a change too.
    await spool.changes.next(signal);
  }
}

function report(
  { jobs, outputs, documents, messages }: Spool,
  { devices, hosts, carriers }: Dispatcher,
): void {
  const sinks = devices.filter(({ kind }) => kind !== 'reader').map(({ name }) => name);
  const gone = new Set(jobs.awaitedHosts().filter((host) => !hosts.some(({ name }) => name === host)));
  for (const sink of outputs.awaitedSinks('')) {
    const [carrier = '', address = ''] = sink.split(':');
    if (carrier === 'device' && !sinks.includes(address)) gone.add(address);
    if (carrier !== 'device' && !carriers.includes(carrier)) gone.add(`[${carrier}]`);
  }
  // A deck that is half read waits for its reader.
  for (const holder of documents.holders()) {
    const [kind, reader = ''] = holder.split(':');
    if (kind === 'reader' && !devices.some(({ name }) => name === reader)) gone.add(reader);
  }
  const text = `work is waiting for ${[...gone].join(', ')}, which the config no longer has; put it back, or reroute or cancel the jobs`;
  if (gone.size > 0) messages.request(TOPIC, { source: 'spool', text });
  else messages.withdraw(TOPIC);

  // A station that has gone cannot withdraw its own requests. A topic may go on after the station's name.
  const present = [
    ...devices.map(({ name }) => `device:${name}`),
    ...hosts.map(({ name }) => `host:${name}`),
  ];
  for (const topic of [...messages.topics('device:'), ...messages.topics('host:')]) {
    if (!present.includes(topic.split(':', 2).join(':'))) messages.withdraw(topic);
  }
}
