import { Failure } from '../../base/problem.js';
import type { DeviceStation, Dispatcher } from '../../dispatch/dispatcher.js';
import type { Handlers, OperatorContext } from '../api/types.js';

const PROGRESS_MS = 250;

/** The tape reader or punch of this name, or with no name the first one. */
export function findTapeDevice<K extends 'reader' | 'punch'>(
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
  const missing = `there is no tape ${kind}${name === undefined ? '' : ` "${name}"`}`;
  throw new Failure('not-configured', `raw is for paper tape, and ${missing}`, cure);
}

/** Nothing is kept in the spool, since a tape can only be read again from its start. */
export function tapeCalls({ dispatcher }: OperatorContext): Handlers {
  return {
    async 'read-tape'({ device, passes }, { signal, emit }) {
      const reader = findTapeDevice(dispatcher, 'reader', device);
      const progress = { device: reader.name, pass: 1, rows: 0 };
      const loan = reader.device.tape?.lend((rows) => (progress.rows = rows));
      if (!loan) throw new Failure('wrong-device', `${reader.name} reads no tape`);
      const report = (): void => void emit({ ...progress, trouble: reader.status().fault?.message ?? null });
      const timer = setInterval(report, PROGRESS_MS);
      const wasStopped = reader.status().state === 'stopped';
      const readings = [];
      try {
        if (wasStopped) reader.start();
        for (; progress.pass <= passes; progress.pass++, progress.rows = 0) {
          report();
          const { rows, doubt } = await loan.next(signal);
          readings.push({ base64: Buffer.from(rows).toString('base64'), doubt: doubt ?? null });
        }
        return { readings };
      } finally {
        clearInterval(timer);
        loan.end();
        if (wasStopped && !reader.closed) reader.stop();
      }
    },
  };
}
