import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { CHADBOX } from '../support/serve-process.js';
import { failedWrites } from './failed-writes.js';
import { fullDisk } from './full-disk.js';
import { kills } from './kills.js';
import { longRun } from './long-run.js';
import { powerCuts } from './power-cuts.js';
import { Room } from './room.js';
import { rudeClients } from './rude-clients.js';

const TRIALS = {
  kills,
  'power-cuts': powerCuts,
  'failed-writes': failedWrites,
  'full-disk': fullDisk,
  'long-run': longRun,
  'rude-clients': rudeClients,
};

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    short: { type: 'boolean', default: false },
    seed: { type: 'string', default: '360' },
    program: { type: 'string', default: CHADBOX },
  },
});

/** The same numbers for the same seed. What they land on still depends on the machine's timing. */
function seeded(seed) {
  let state = (Math.abs(seed) % 2147483646) + 1;
  return () => (state = (state * 48271) % 2147483647) / 2147483647;
}

let failed = false;
for (const name of positionals.length > 0 ? positionals : Object.keys(TRIALS)) {
  if (!Object.hasOwn(TRIALS, name)) throw new Error(`choose from ${Object.keys(TRIALS).join(', ')}`);
  console.log(`\n## ${name}, seed ${values.seed}\n`);
  process.exitCode = 0;
  const room = new Room(mkdtempSync(join(tmpdir(), 'chadbox-soak-')), resolve(values.program));
  try {
    await TRIALS[name](room, { short: values.short, random: seeded(Number(values.seed)) });
  } catch (error) {
    console.error(error);
    process.exitCode = 1;
  }
  await room.close();
  failed ||= process.exitCode !== 0;
  if (process.exitCode) console.error(`FAILED; the spool and the log are in ${room.folder}`);
  else rmSync(room.folder, { recursive: true, force: true });
}
process.exit(Number(failed));
