// What the console costs when nothing happens, and whether a full spool or a stuck console slows anything.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { SINGLE_SPACE } from '../../src/media/print-line.js';
import { framesOf } from '../../src/operator/api/client.js';
import { ControlClient } from '../../src/operator/control/client.js';
import { Spool } from '../../src/spool/spool.js';
import { CHADBOX, KEY, onScreen } from '../console/screen.js';
import { median, milliseconds, report, usageOf } from './measure.js';

const [JOBS, MESSAGES] = [10_000, 100_000];
const IDLE_SECONDS = 20;
const PRESSES = 300;
const SIZES = [
  { columns: 80, rows: 24 },
  { columns: 132, rows: 50 },
];
const CONFIG = `
[devices.rdr]
profile = "text-reader"
link = "emulated"
[devices.lp1]
profile = "generic-printer"
link = "emulated"
speed = 20
`;

const root = mkdtempSync(join(tmpdir(), 'chadbox-perf-'));
const endings = [];

async function fill(folder) {
  const spool = Spool.open(join(folder, 'spool'));
  const document = await spool.documents.store('print', [[{ motion: SINGLE_SPACE, text: 'A LINE' }]]);
  spool.transaction(() => {
    for (let n = 0; n < JOBS; n++) {
      const ticket = { name: `JOB${n}`, owner: 'al', origin: 'rdr', routing: {} };
      const job = spool.jobs.addOutputOnly(ticket, [{ name: 'print', document }]);
      for (let said = 1; said < MESSAGES / JOBS; said++)
        spool.messages.post({
          source: 'local',
          job,
          text: `${job.name} step ${said} ended, condition code 0000`,
        });
    }
  });
  spool.close();
}

async function serve(prepare) {
  const folder = mkdtempSync(join(root, 'site-'));
  writeFileSync(join(folder, 'chadbox.toml'), CONFIG);
  await prepare?.(folder);
  const child = spawn(process.execPath, [CHADBOX, 'serve'], {
    cwd: folder,
    stdio: ['ignore', 'pipe', 'ignore'],
  });
  endings.push(() => child.kill() && once(child, 'close'));
  await once(child.stdout, 'data');
  return { folder, pid: child.pid, client: new ControlClient(join(folder, 'spool')) };
}

async function until(screen, pattern) {
  const deadline = Date.now() + 60_000;
  while (!pattern.test(screen.text())) {
    if (Date.now() > deadline) throw new Error(`the screen never showed ${pattern}:\n${screen.text()}`);
    await sleep(5);
  }
}

async function attach({ folder }, size, ready) {
  const screen = onScreen(['console'], { cwd: folder, ...size });
  endings.push(() => screen.close());
  await until(screen, ready);
  return screen;
}

/** From the key to the last byte of the new screen, which blessed ends by restoring the cursor. */
function answerTime(screen, key) {
  return milliseconds(
    () =>
      new Promise((resolve) => {
        const listener = screen.pty.onData((data) => data.endsWith('\x1b8') && resolve(listener.dispose()));
        screen.type(key);
      }),
  );
}

/** The consoles take turns, so that each meets the same load on the machine. */
async function medianAnswers(trials) {
  const times = trials.map(() => []);
  for (let press = 0; press < PRESSES; press++) {
    for (const [at, [screen, key]] of trials.entries()) {
      times[at].push(await answerTime(screen, key));
      await sleep(5);
    }
  }
  return times.map(median);
}

async function compareKeys(empty, full, size) {
  const name = `${size.columns}x${size.rows}`;
  const [bare, ...busy] = await Promise.all([
    attach(empty, size, /No jobs yet/),
    ...[1, 2, 3].map(() => attach(full, size, /JOB9999 step 9/)),
  ]);
  busy[2].type('\t');
  await until(busy[2], /\/ filter +Enter read/);
  const [base, ...times] = await medianAnswers([
    [bare, '\t'],
    [busy[0], '\t'],
    [busy[1], KEY.down],
    [busy[2], KEY.pageUp],
  ]);
  report(`${name}: Tab, empty spool`, base, 'ms');
  ['Tab', 'Down, in the jobs', 'PgUp, in the messages'].forEach((key, at) =>
    report(`${name}: ${key}, full spool, against that`, times[at] / base, 'x', { atMost: 2 }),
  );
  await Promise.all([bare, ...busy].map((screen) => screen.close()));
}

async function idle(site) {
  const screen = await attach(site, SIZES[1], /JOB9999 step 9/);
  await sleep(2000);
  const pids = { console: screen.pty.pid, appliance: site.pid };
  const before = Object.values(pids).map(usageOf);
  const bytes = screen.seen.bytes.length;
  await sleep(IDLE_SECONDS * 1000);
  Object.entries(pids).forEach(([name, pid], at) => {
    const percent = (100 * (usageOf(pid).cpuSeconds - before[at].cpuSeconds)) / IDLE_SECONDS;
    report(`idle CPU of the ${name}, full spool`, percent, '%', { atMost: 1 });
  });
  report('bytes sent to an idle screen', screen.seen.bytes.length - bytes, '', { atMost: 0 });
  report('memory of the console', Math.round(usageOf(pids.console).megabytes), 'MB');
  screen.type('\t/no such text\r');
  report(
    'a filter that reads every message',
    await milliseconds(() => until(screen, /No message matches/)),
    'ms',
  );
  await screen.close();
}

async function printTime({ client }) {
  const lines = Array.from({ length: 800 }, (_, n) => ({ motion: SINGLE_SPACE, text: `${n} `.repeat(25) }));
  return milliseconds(async () => {
    const request = { call: 'print', name: 'LISTING', owner: 'al' };
    const [job] = await client.call(request, { upload: framesOf('print', [lines]) });
    await client.call({ call: 'wait', job: job.id });
  });
}

async function stuck(site) {
  const alone = [await printTime(site), await printTime(site), await printTime(site)];
  const screens = await Promise.all([1, 2, 3, 4].map(() => attach(site, SIZES[1], /Paper in lp1/)));
  for (const { pty } of screens) process.kill(pty.pid, 'SIGSTOP');
  const watched = [await printTime(site), await printTime(site), await printTime(site)];
  report('time to print with four stopped consoles, against none', median(watched) / median(alone), 'x', {
    atMost: 1.1,
  });
}

try {
  const [empty, full] = [await serve(), await serve(fill)];
  for (const size of SIZES) await compareKeys(empty, full, size);
  await idle(full);
  await stuck(empty);
} finally {
  for (const end of endings.reverse()) await end();
  rmSync(root, { recursive: true, force: true });
}
