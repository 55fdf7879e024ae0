// How near its rated speed each reader is kept on a disk whose every sync takes 10 ms.
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { startSim } from '../../firmware-sims/start.js';
import { FaultyDisk } from '../soak/faulty-disk.js';
import { startServe } from '../support/serve-process.js';
import { report } from './measure.js';

const SYNC_MS = 10;
const RUN_MS = 10_000;
/** A text reader sets its own pace, so it would show nothing. */
const CARDS_PER_MINUTE = { 'documation-m200': 285, 'documation-m600': 600, 'documation-m1000': 1000 };

/** From the first card of a deck to its last. */
async function shareOfRatedSpeed(profile, folder) {
  const cardMs = 60_000 / CARDS_PER_MINUTE[profile];
  const count = Math.round(RUN_MS / cardMs);
  const spool = join(folder, 'spool');
  mkdirSync(spool, 0o750);
  writeFileSync(join(folder, 'chadbox.toml'), `[devices.rdr]\nprofile = "${profile}"\nlink = "serial:rdr"\n`);
  const sim = await startSim(profile, join(folder, 'rdr'));
  const appliance = startServe(folder, new FaultyDisk(folder, spool, SYNC_MS).env);
  try {
    await appliance.ready;
    const times = [];
    await new Promise((resolve) => {
      sim.onCard = () => times.push(performance.now()) === count && resolve();
      sim.load(Array.from({ length: count }, (_, at) => `CARD ${at} `.padEnd(80, 'X')));
    });
    return (100 * (count - 1) * cardMs) / (times.at(-1) - times[0]);
  } finally {
    await appliance.kill();
    await sim.stop();
  }
}

for (const profile of Object.keys(CARDS_PER_MINUTE)) {
  const folder = mkdtempSync(join(tmpdir(), 'chadbox-perf-'));
  const share = await shareOfRatedSpeed(profile, folder).finally(() => rmSync(folder, { recursive: true }));
  report(`${profile}, with ${SYNC_MS} ms syncs`, share, '% of rated', { atLeast: 98 });
}
