import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Spool } from '../../src/spool/spool.js';
import { Users } from '../../src/spool/users.js';
import { dial } from '../doors/rje/caller.js';
import { median, milliseconds, report, usageOf } from './measure.js';

const CHADBOX = join(import.meta.dirname, '../../dist/chadbox.js');
const SESSIONS = 200;
const JOBS_EACH = 10;
const CARDS = 20;
const STATUS_ROUNDS = 500;
const PATIENCE_MS = 150_000;

/** `chadbox serve` on a spool that holds this many finished jobs of al's, each with a held listing. */
async function appliance(jobs) {
  const folder = mkdtempSync(join(tmpdir(), 'chadbox-'));
  writeFileSync(join(folder, 'chadbox.toml'), '[rje]\nlisten = "127.0.0.1:0"');
  const spool = Spool.open(join(folder, 'spool'));
  await Users.of(spool).add('al', 'sesame');
  const document = await spool.documents.store('print', [
    [{ motion: { kind: 'advance', lines: 1 }, text: 'X' }],
  ]);
  spool.transaction(() => {
    const ticket = { name: 'OLD', owner: 'al', origin: 'rje', routing: {} };
    for (let job = 0; job < jobs; job++) spool.jobs.addOutputOnly(ticket, [{ name: 'print', document }]);
  });
  spool.close();
  const child = spawn(process.execPath, [CHADBOX, 'serve'], {
    cwd: folder,
    stdio: ['ignore', 'pipe', 'ignore'],
  });
  process.on('exit', () => {
    child.kill('SIGKILL');
    rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
  });
  const port = Number(/rje [\d.]+:(\d+)/.exec(await once(child.stdout, 'data'))[1]);
  return { pid: child.pid, logOn: async () => (await dial(port)).logOn() };
}

async function listen(serve) {
  const server = createServer(serve);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return server.address().port;
}

/** Each session has a reader and a printer of its own, and gives one INPUT a job. Returns the listings that were right. */
async function work(user, session) {
  const decks = Array.from({ length: JOBS_EACH }, (_, job) =>
    Array.from({ length: CARDS }, (_, card) => `SESSION ${session} JOB ${job} CARD ${card}\r\n`).join(''),
  );
  const hopper = [...decks];
  const printed = [];
  const reader = await listen((socket) => socket.end(hopper.shift()));
  const printer = await listen((socket) => {
    let text = '';
    socket.on('data', (chunk) => (text += chunk)).on('end', () => printed.push(text));
  });
  await user.say(`OUT=${printer}`);
  for (let job = 0; job < JOBS_EACH; job++) {
    await user.say(`INPUT=${reader}`);
    await user.hear(260);
  }
  for (let job = 0; job < JOBS_EACH; job++) await user.hear(/^060 .* sent/);
  return decks.filter((deck) => printed.filter((text) => text === `${deck}\f`).length === 1).length;
}

async function crowd() {
  const { pid, logOn } = await appliance(0);
  let users;
  const logOnMs = await milliseconds(
    async () => (users = await Promise.all(Array.from({ length: SESSIONS }, logOn))),
  );
  let right = 0;
  const runMs = await milliseconds(() =>
    Promise.race([
      Promise.all(users.map((user, session) => work(user, session).then((count) => (right += count)))),
      new Promise((resolve) => setTimeout(resolve, PATIENCE_MS)),
    ]),
  );
  report(`log-on of ${SESSIONS} sessions`, logOnMs / 1000, 's');
  report('jobs whose listing came back once, and right', right, '', { atLeast: SESSIONS * JOBS_EACH });
  report('jobs read, run and sent', right / (runMs / 1000), 'a second');
  report('CPU time of the appliance', (usageOf(pid).cpuSeconds * 1000) / right, 'ms a job');
  report('peak memory of the appliance', usageOf(pid).peakMegabytes, 'MB');
}

async function status() {
  const users = [await (await appliance(100)).logOn(), await (await appliance(10_000)).logOn()];
  for (const command of ['STATUS', 'STATUS 50']) {
    const times = [[], []];
    for (let round = 0; round < STATUS_ROUNDS; round++) {
      for (const [index, user] of users.entries()) {
        let reply;
        times[index].push(await milliseconds(async () => (reply = await user.say(command))));
        if (!reply.startsWith('16')) throw new Error(reply);
      }
    }
    const [few, many] = times.map(median);
    report(`${command} with 100 jobs`, few, 'ms');
    report(`${command} with 10,000 jobs, against 100`, many / few, 'x', { atMost: 2 });
  }
}

await status();
await crowd();
process.exit();
