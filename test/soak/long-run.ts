import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { APPLIANCE_ENV, median, report, usageOf } from '../perf/measure.js';
import { CALLERS, linesOf } from './callers.js';
import { until } from './room.js';

const ROUND = 100;
const KEEP = '[keep]\njobs_days = 0.00002\nmessages_days = 0.00002';

/** Job after job, each run, printed to a file and expired. */
export async function longRun(room, { short }) {
  const total = short ? 3000 : 10_000;
  await room.furnish({ moreConfig: KEEP, firstPrinter: 'files' });
  await room.serve(APPLIANCE_ENV);
  const samples = [];
  for (let done = 0; done < total; done += ROUND) {
    for (let job = done; job < done + ROUND; job++) {
      // One job in ten comes by a door.
      const way = { 3: 'mail', 7: 'lpd' }[job % 20] ?? 'submit';
      await CALLERS[way](room, `J${job}`, linesOf(`J${job}`), 'local');
    }
    await until('the round is printed', async () =>
      (await room.op('jobs')).every(({ state }) => state === 'done'),
    );
    samples.push(usageOf(room.appliance.pid));
  }
  await until('every job has expired', async () => (await room.op('jobs')).length === 0);

  // The first third is the warm-up, in which V8 compiles and sizes its heap.
  const third = Math.floor(samples.length / 3);
  const [middle, end] = [samples.slice(third, 2 * third), samples.slice(-third)];
  const typical = (part, field) => median(part.map((sample) => sample[field]));
  // A sample can catch a connection that is just closing. A leak would raise the lowest count too.
  const fewestFiles = (part) => Math.min(...part.map(({ openFiles }) => openFiles));
  report('jobs', total);
  report('memory in the last third', typical(end, 'megabytes'), 'MB');
  report('  against the middle third', typical(end, 'megabytes') / typical(middle, 'megabytes'), 'x', {
    atMost: short ? 1.2 : 1.05,
  });
  report('more open files in the last third', fewestFiles(end) - fewestFiles(middle), '', {
    atMost: 0,
  });
  report('documents left after expiry', readdirSync(join(room.spool, 'documents')).length, '', { atMost: 0 });
}
