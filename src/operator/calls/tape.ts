import * as z from 'zod';
import type { DeviceStation, Dispatcher } from '../../dispatch/dispatcher.js';
import { PUNCH_OUTPUT } from '../../spool/model.js';
import type { OperatorContext } from '../command.js';
import type { Call } from '../control/server.js';
import { viewJob } from '../job-view.js';

const readRequest = z.object({ device: z.string().optional(), passes: z.literal([1, 2]) });
const punchRequest = z.object({ name: z.string(), owner: z.string().max(64), device: z.string().optional() });
const PROGRESS_MS = 250;

/** How far the reading of a tape for a file has got. */
export interface TapeProgress {
  readonly device: string;
  /** Counted from 1. */
  readonly pass: number;
  readonly rows: number;
  /** What the operator must put right. */
  readonly trouble: string | null;
}

export interface TapeReadings {
  readonly readings: readonly { readonly base64: string; readonly doubt: string | null }[];
}

/** The tape reader or punch of this name, or with no name the first one. */
function findTapeDevice<K extends 'reader' | 'punch'>(
  dispatcher: Dispatcher,
  kind: K,
  name: string | undefined,
): Extract<DeviceStation, { kind: K }> {
  const names = dispatcher.devices
    .filter(({ device }) => device.kind === kind && 'tape' in device)
    .map((station) => station.name);
  const found = names.find((each) => name === undefined || each === name);
  if (found !== undefined) return dispatcher.find(kind, found);
  const cure = names.length > 0 ? `choose from ${names.join(', ')}` : `add one with profile = "tape-${kind}"`;
  throw new Error(
    `raw is for paper tape, and there is no tape ${kind}${name === undefined ? '' : ` "${name}"`}; ${cure}`,
  );
}

/** The calls behind `read --to raw` and `punch --from raw`. */
export function tapeCalls(operator: OperatorContext): Record<string, Call> {
  return { 'read-tape': readTapeCall(operator), 'punch-tape': punchTapeCall(operator) };
}

function punchTapeCall({ spool, dispatcher }: OperatorContext): Call {
  return async (request, exchange) => {
    const { device, ...ticket } = punchRequest.parse(request);
    const to = { kind: 'device', device: findTapeDevice(dispatcher, 'punch', device).name } as const;
    const document = await spool.documents.store('bytes', exchange.upload('bytes'));
    try {
      if (document.records === 0) throw new Error(`${ticket.name} is empty; there is nothing to punch`);
      const output = { name: PUNCH_OUTPUT, document, disposition: { action: 'save', to } as const };
      return [
        viewJob(
          spool,
          spool.jobs.addOutputOnly({ ...ticket, origin: exchange.origin ?? 'cli', routing: {} }, [output]),
        ),
      ];
    } catch (error) {
      spool.documents.remove(document);
      throw error;
    }
  };
}

/** Nothing is kept in the spool, since a tape can only be read again from its start. */
function readTapeCall({ dispatcher }: OperatorContext): Call {
  return async (request, exchange): Promise<TapeReadings> => {
    const { device, passes } = readRequest.parse(request);
    const reader = findTapeDevice(dispatcher, 'reader', device);
    const { name } = reader;
    const progress = { device: name, pass: 1, rows: 0 };
    const loan = reader.device.tape?.lend((rows) => (progress.rows = rows));
    if (!loan) throw new Error(`${name} reads no tape`);
    const report = (): void =>
      void exchange.emit({
        ...progress,
        trouble: reader.status().fault?.message ?? null,
      } satisfies TapeProgress);
    const timer = setInterval(report, PROGRESS_MS);
    const wasStopped = reader.status().state === 'stopped';
    const readings: TapeReadings['readings'][number][] = [];
    try {
      if (wasStopped) reader.start();
      for (; progress.pass <= passes; progress.pass++, progress.rows = 0) {
        report();
        const { rows, doubt } = await loan.next(exchange.signal);
        readings.push({ base64: Buffer.from(rows).toString('base64'), doubt: doubt ?? null });
      }
      return { readings };
    } finally {
      clearInterval(timer);
      loan.end();
      if (wasStopped && !reader.closed) reader.stop();
    }
  };
}
