import type { RemoteDestination } from '../../dispatch/carrier.js';
import { tryToRecord } from '../../dispatch/context.js';
import type { Delivery, DeliveryResult } from '../../spool/outputs.js';
import { isTemporary, JtmError } from './diagnostic.js';
import type { Provider } from './provider.js';
import { keyOfOutput } from './transfer-log.js';

/** Takes one deck or listing to its target. One that is refused is held here, so that nothing is lost. */
export async function deliver(
  { system, subjobs, sender, log }: Provider,
  { output, job }: Delivery,
  { address }: RemoteDestination,
  signal: AbortSignal,
): Promise<DeliveryResult> {
  const entry = subjobs.get(job.id);
  if (!entry) return { kind: 'held', reason: 'it did not come by JTM; route it to a device' };
  const work = subjobs.workFor(entry, output);
  const key = keyOfOutput(output);
  const id = log.open(key, work.target);
  try {
    const transfer = { id, work, document: output.document, decide: () => log.commit(key, id) };
    await sender.sendInTurn(`output ${address}`, transfer, signal);
    return { kind: 'sent' };
  } catch (error) {
    if (!(error instanceof JtmError) || signal.aborted) throw error;
    const { diagnostic, message: reason } = error;
    if (isTemporary(diagnostic)) {
      tryToRecord(system, () => log.complain(key, `job ${job.id} ${job.name} is waiting: ${reason}`));
      return { kind: 'interrupted', reason };
    }
    if (!log.isCommitted(key)) log.close(key);
    const text = `refused by ${work.target}, and held as job ${job.id}`;
    subjobs.endOutput(output, { event: 'abnormal-termination', text, diagnostic });
    return { kind: 'held', reason };
  }
}
