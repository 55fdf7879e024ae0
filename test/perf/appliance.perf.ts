// What a Pi Zero 2 W has to afford: the time to start, an idle appliance, and a very large listing.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { appendFileSync, mkdtempSync, readdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { startSim } from '../../firmware-sims/start.js';
import { ControlClient } from '../../src/operator/control/client.js';
import { CHADBOX, startServe } from '../support/serve-process.js';
import { APPLIANCE_ENV, BARE_ENV, BUDGETS, median, milliseconds, report, usageOf } from './measure.js';

const STARTS = 15;
/** By then the reader has slowed its polling, and V8 has tidied up after the start. */
const SETTLE_SECONDS = 35;
const IDLE_SECONDS = 40;
const LISTING_BYTES = 250e6;

const MACHINES = { rdr: 'documation-m600', lp: 'generic-printer', pun: 'text-punch' };
const folder = mkdtempSync(join(tmpdir(), 'chadbox-perf-'));

function startBareNode() {
  const child = spawn(process.execPath, ['-e', 'console.log("ready"); setInterval(() => {}, 1e6)'], {
    env: BARE_ENV,
  });
  const exited = once(child, 'exit');
  return { pid: child.pid, ready: once(child.stdout, 'data'), kill: () => (child.kill(), exited) };
}

async function startUp() {
  const times = { bare: [], serve: [] };
  for (let round = 0; round < STARTS; round++) {
    for (const [name, start] of Object.entries({
      bare: startBareNode,
      serve: () => startServe(folder, APPLIANCE_ENV),
    })) {
      let started;
      times[name].push(await milliseconds(() => (started = start()).ready));
      await started.kill();
    }
  }
  report('bare Node starts in', median(times.bare), 'ms');
  report('ready, against that', median(times.serve) / median(times.bare), 'x');
}

async function idle() {
  const [bare, serve] = [startBareNode(), startServe(folder, APPLIANCE_ENV)];
  const spool = join(folder, 'spool');
  const stamps = () =>
    ['../log', ...readdirSync(spool, { recursive: true })].map(
      (name) => `${name} ${statSync(join(spool, name)).mtimeMs}`,
    );
  await sleep(SETTLE_SECONDS * 1000);
  const [before, stampsBefore] = [usageOf(serve.pid), stamps()];
  await sleep(IDLE_SECONDS * 1000);
  const after = usageOf(serve.pid);
  const { data } = await new ControlClient(spool).call({ call: 'op', words: ['devices'] });
  report('serial devices connected and idle', data.filter(({ state }) => state === 'idle').length, '', {
    atLeast: 3,
  });
  report('bare Node takes', usageOf(bare.pid).megabytes, 'MB');
  report('idle memory, against that', after.megabytes / usageOf(bare.pid).megabytes, 'x', {
    atMost: BUDGETS.idle,
  });
  report('idle CPU', (100 * (after.cpuSeconds - before.cpuSeconds)) / IDLE_SECONDS, '%', { atMost: 0.5 });
  report('files written while idle', stamps().filter((stamp) => !stampsBefore.includes(stamp)).length, '', {
    atMost: 0,
  });
  await Promise.all([bare.kill(), serve.kill()]);
}

async function largeListing() {
  const file = join(folder, 'large.lst');
  for (let line = 0, bytes = 0; bytes < LISTING_BYTES;) {
    const lines = Array.from(
      { length: 6000 },
      () =>
        `${line++ % 60 === 0 ? '1' : ' '}${String(line).padStart(9)}  ${`${Math.sin(line)} `.repeat(3)}\n`,
    );
    appendFileSync(file, lines.join(''));
    bytes = statSync(file).size;
  }
  appendFileSync(
    join(folder, 'chadbox.toml'),
    '[devices.paper]\nprofile = "pdf-1403"\nlink = "folder:listings"\n',
  );
  const serve = startServe(folder, APPLIANCE_ENV);
  await serve.ready;
  const client = spawn(
    process.execPath,
    [CHADBOX, 'print', file, '--from', 'asa', '--device', 'paper', '--wait'],
    {
      cwd: folder,
      env: BARE_ENV,
    },
  );
  let clientPeak = 0;
  const watch = setInterval(() => (clientPeak = usageOf(client.pid).peakMegabytes), 200);
  // Its last line comes while it is still alive.
  client.stdout.on('data', (text) => /done/.test(text) && clearInterval(watch));
  const [status] = await once(client, 'exit').finally(() => clearInterval(watch));
  report('exit status of print --wait, for 250 MB to PDF', status, '', { atMost: 0 });
  report('peak memory of the appliance', usageOf(serve.pid).peakMegabytes, 'MB', { atMost: BUDGETS.work });
  report('peak memory of the print command', clientPeak, 'MB', { atMost: BUDGETS.work });
  await serve.kill();
}

const sims = await Promise.all(
  Object.entries(MACHINES).map(([name, model]) => startSim(model, join(folder, name))),
);
const tables = Object.entries(MACHINES).map(
  ([name, model]) => `[devices.${name}]\nprofile = "${model}"\nlink = "serial:${name}"\n`,
);
writeFileSync(join(folder, 'chadbox.toml'), tables.join(''));
try {
  await startUp();
  await idle();
  await largeListing();
} finally {
  await Promise.all(sims.map((sim) => sim.stop()));
  rmSync(folder, { recursive: true, force: true });
}
