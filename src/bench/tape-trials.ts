import type { TapePunchSim, TapeReaderSim } from '../../firmware-sims/tape.js';
import { gather } from '../media/batches.js';
import { cardOf } from '../media/code.js';
import type { Job } from '../spool/model.js';
import { checkDeck } from './card-trials.js';
import { faultOf, injectFault, mismatch, taggedText, type Trial } from './trial.js';

export const TAPE_ROWS = 1024;
const LINES = 20;
/** In the middle of a line: a tape that stops at the very end of one looks whole. */
const FAULT_AT_ROW = 300;
const DC4 = 0x14;

/** Passes if one job may run, and it has the whole tape. What a fault has spoilt must be dropped or held. */
export async function tapeReaderTrial({ scenario, rig, sim }: Trial<TapeReaderSim>): Promise<void> {
  const lines = Array.from({ length: LINES }, (_, at) => taggedText(`LINE ${at + 1}`, 48));
  const runnable = (): Job[] => rig.spool.jobs.list({ limit: LINES }).filter(({ held }) => !held);
  const fault = faultOf(scenario);
  const reached = { fault: false };
  rig.progress = () => sim.rowsLeft;
  sim.onRow = (count) => {
    if (count !== FAULT_AT_ROW || reached.fault) return;
    reached.fault = true;
    if (fault) sim.inject(fault);
  };
  await rig.until('the connection', () => rig.station.status().state === 'idle');
  sim.load(lines);
  await rig.until('the tape to start', () => reached.fault);
  if (scenario === 'restart') {
    await rig.until('the first rows', () => rig.station.status().work !== undefined || sim.rowsLeft === 0);
    await rig.restart();
    // The operator gives the word to go on, lets the rest run through, and reads the tape again.
    await rig.upTo(500, () => false).then(() => rig.station.start());
    await rig.until('the rest of the tape', () => sim.rowsLeft === 0);
    sim.load(lines);
  } else if (fault && fault !== 'noise') {
    await rig.until('a sign of the fault', () => rig.faulty || rig.spool.jobs.list({ limit: 1 }).length > 0);
    await sim.repair();
  }
  await rig.until('the tape', () => runnable().length > 0);
  const [job, other] = runnable();
  if (other || !job?.deck) throw new Error('the tape did not make one job');
  checkDeck(
    await gather(rig.spool.documents.read(job.deck)),
    lines.map((line) => cardOf(line)),
  );
}

/** Passes if a tape of all 256 values is punched whole, either at once or after the operator has been asked. */
export async function tapePunchTrial(trial: Trial<TapePunchSim>): Promise<void> {
  const { scenario, rig, sim } = trial;
  const rows = Buffer.from(Array.from({ length: TAPE_ROWS }, (_, at) => (at * 7) % 256));
  rig.progress = () => sim.received;
  let job = await rig.send('bytes', [[rows]]);
  const state = (): string => rig.output(job).state;
  const settled = (): Promise<void> =>
    rig.until(
      'the tape',
      () =>
        ['saved', 'in-doubt', 'discarded'].includes(state()) &&
        rig.station.status().state === 'idle' &&
        sim.idle,
    );
  let left = FAULT_AT_ROW;
  await injectFault(trial, (direction, { length }) => direction === 'sent' && (left -= length) <= 0, {
    over: () => state() === 'saved',
    cancel: () => rig.spool.jobs.cancel(job),
  });
  await settled();
  if (state() !== 'saved') {
    await rig.upTo(200, () => false).then(settled);
    const spoilt = sim.tearOff().length;
    if (scenario === 'cancel' && spoilt >= TAPE_ROWS) throw new Error('the cancel did not stop the punch');
    if (scenario === 'cancel') job = await rig.send('bytes', [[rows]]);
    else rig.spool.outputs.resume(rig.output(job), 0);
    await settled();
  }
  const wanted = sim.drive.deviceControl ? Buffer.concat([rows, Buffer.of(DC4)]) : rows;
  await rig.upTo(1000, () => sim.rows.length >= wanted.length);
  if (sim.overruns > 0)
    throw new Error(
      `${sim.overruns} rows overran the punch's buffer: check flow_control and rows_per_second`,
    );
  const got = Buffer.from(sim.rows);
  if (got.equals(wanted)) return;
  const at = [...wanted.keys(), wanted.length].findIndex((row) => got[row] !== wanted[row]);
  const around = (tape: Buffer): string => tape.toString('hex', at, at + 8);
  throw new Error(`row ${at + 1} on: ${mismatch(around(wanted), around(got))}`);
}
