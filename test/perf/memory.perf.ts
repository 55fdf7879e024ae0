// The appliance's memory: idle, under the largest jobs that its limits allow, and under floods. Each load has a fresh one.
import { once } from 'node:events';
import { execFileSync, spawn } from 'node:child_process';
import { startSim } from '../../firmware-sims/start.js';
import { CHADBOX, startServe } from '../support/serve-process.js';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { connect as connectTls } from 'node:tls';
import { connect as connectJtm } from '../../src/doors/jtm/index.js';
import { PICTURES } from '../../src/doors/web/wire.js';
import { cardOf } from '../../src/media/code.js';
import { draw } from '../media/scan/draw-card.js';
import { CALLERS, converse, linesOf } from '../soak/callers.js';
import { PASSWORD, Room, until, USER } from '../soak/room.js';
import { pester } from '../soak/rude-clients.js';
import { APPLIANCE_ENV, BARE_ENV, BUDGETS, report, usageOf, watchFamily } from './measure.js';

const FLOOD_SECONDS = 5;
const IDLE_RUNS = 5;
const MACHINES = { rdr: 'documation-m600', lp: 'generic-printer', pun: 'text-punch' };
/** The other loads are real work. */
const FLOODS = ['inputs', 'rude', 'crowd', 'uploads', 'chunks', 'https', 'requests', 'unfinished'];
const PICTURE_LOADS = ['scans', 'large-scan'];

const times = (count, work) => Promise.all(Array.from({ length: count }, (_, at) => work(at)));
const shuffled = (count) =>
  Array.from({ length: count }, (_, at) => `${(at * 7919) % count} `.padEnd(80, 'THE QUICK BROWN FOX '));
const settled = (room, count) =>
  until(`${count} jobs are over`, async () => {
    const jobs = await room.op('jobs', count);
    const failed = jobs.find(({ state }) => state === 'failed');
    if (failed) throw new Error(`job ${failed.id} failed: ${failed.outcome}`);
    return jobs.length === count && jobs.every(({ state }) => state === 'done' || state === 'held');
  });

function lpdJob(text) {
  const file = (kind, name, content) => `${kind}${content.length} ${name}\n${content}\0`;
  return `\x02files\n${file('\x02', 'cfA001x', 'Px\nfdfA001x\n')}${file('\x03', 'dfA001x', text)}`;
}

const upload = (logOn) =>
  `POST /api/jobs HTTP/1.1\r\nHost: 127.0.0.1\r\nAuthorization: Basic ${btoa(logOn)}\r\nContent-Length: 9000000\r\n\r\n`;

/** Opens every connection that a door allows, from as many addresses as that takes, and keeps each one busy. */
async function crowd(
  port,
  connections,
  opening,
  filling,
  { addressOf = (at) => `127.0.1.${1 + (at >> 5)}`, secure = false } = {},
) {
  const stop = AbortSignal.timeout(FLOOD_SECONDS * 1000);
  const stopped = once(stop, 'abort');
  const bytes = Buffer.from(filling, 'latin1');
  await times(connections, async (at) => {
    const plain = connect({ port, host: '127.0.0.1', localAddress: addressOf(at) }).on('error', () => {});
    const socket = secure
      ? connectTls({ socket: plain, rejectUnauthorized: false }).on('error', () => {})
      : plain;
    const send = () => socket.write(bytes, (error) => error || setTimeout(send, 20));
    socket.write(opening, 'latin1', () => filling && send());
    await stopped;
    if (secure) socket.destroy();
    else socket.resetAndDestroy();
  });
}

/** Sends a picture of one card, so many times in one deck, to the web door. */
async function sendScans(room, dpi, count, format) {
  const picture = draw({ cards: [{ holes: cardOf('      CALL PLOT(X, Y)') }], size: [8, 4], dpi, noise: 3 });
  const bytes = await picture.toFormat(format, { compressionLevel: 0 }).toBuffer();
  const list = Array.from({ length: count }, (_, at) => ({ name: `${at}`, size: bytes.length }));
  const { status } = await fetch(`http://127.0.0.1:${room.ports.web}/api/jobs?proof=true`, {
    method: 'POST',
    headers: { authorization: `Basic ${btoa(`${USER}:${PASSWORD}`)}`, 'content-type': PICTURES },
    body: Buffer.concat([Buffer.from(`${JSON.stringify(list)}\n`), ...list.map(() => bytes)]),
  });
  if (status !== 201) throw new Error(`the scans got status ${status}`);
  return `${count} x ${(bytes.length / 1e6).toFixed(1)} MB of ${format} at ${dpi} dpi, with the proof`;
}

const LOADS = {
  async sorts(room) {
    const fields = Array(20).fill('1-80').join(',');
    const cards = shuffled(50_000);
    for (const control of ['$SORT', '$SORT 1-5', `$SORT ${fields.slice(0, 49)}`])
      await CALLERS.submit(room, 'SORT', [control, control, ...cards], 'local');
    await settled(room, 3);
    return 'three sorts of 50,000 cards, one by 20 fields';
  },

  async rje(room) {
    const deck = `${shuffled(100_000).join('\r\n')}\r\n`;
    const reader = createServer((socket) => socket.end(deck)).listen(0, '127.0.0.1');
    const printer = createServer((socket) => socket.resume()).listen(0, '127.0.0.1');
    await Promise.all([once(reader, 'listening'), once(printer, 'listening')]);
    const commands = [`USER=${USER}`, `PASS=${PASSWORD}`, `OUT=${printer.address().port}`];
    await converse(
      room.ports.rje,
      [...commands, `INPUT=${reader.address().port}`, ''].join('\r\n'),
      /\n060 .* sent/,
    );
    reader.close();
    printer.close();
    return 'a deck of 100,000 cards by RJE, and its listing back';
  },

  async inputs(room) {
    const deck = `X${'\n'.repeat(200_000)}`;
    const reader = createServer((socket) => socket.on('error', () => {}).write(deck)).listen(0, '127.0.0.1');
    await once(reader, 'listening');
    const commands = `USER=${USER}\r\nPASS=${PASSWORD}\r\nINPUT=${reader.address().port}\r\n`;
    await crowd(room.ports.rje, 256, commands, '', { addressOf: () => '127.0.0.1' });
    reader.close();
    return '256 RJE sessions, each reading an endless deck of blank cards';
  },

  async lpd(room) {
    const texts = [
      'X\n'.repeat(1e6),
      `${'W'.repeat(29_999)}\n`.repeat(333),
      `${'X'.repeat(131)}\r`.repeat(75_000),
    ];
    await Promise.all(texts.map((text) => converse(room.ports.lpd, lpdJob(text), /^\0{5}/)));
    for (const job of [1, 2, 3]) await room.op('release', job);
    await settled(room, 3);
    return 'by LPD: a million lines, and 10 MB of long or overprinted ones';
  },

  async jtm(room) {
    const lines = linesOf('X'.repeat(100), 20_000).map((text) => ({ control: 'single-space', text }));
    const jtm = connectJtm({ config: room.annexConfig });
    const work = { name: 'BIG', target: 'main', commitment: 'agency-acceptance' };
    await times(8, () => jtm.initiateWork({ ...work, document: { type: 'print', lines } }));
    await settled(room, 8);
    return 'eight JTM transfers at once';
  },

  async rude(room) {
    const stop = AbortSignal.timeout(FLOOD_SECONDS * 1000);
    let state = 360;
    pester(room, () => (state = (state * 48271) % 2147483647) / 2147483647, stop);
    await once(stop, 'abort');
    return 'silent, slow and flooding callers on every port';
  },

  async crowd({ ports }) {
    const text = `${'X'.repeat(126)}\r\n`.repeat(512);
    await Promise.all([
      crowd(ports.lpd, 256, '\x02files\n\x039000000 dfA001x\n', text),
      crowd(ports.raw, 256, '', text),
      crowd(ports.mailbox, 256, '\xb3\x3c\x0c\xb9\x0bNETMAIL\x07\x90\x03\xb1', text),
      crowd(ports.rje, 512, 'USER=x\r\nPASS=y\r\n', 'X\r\n'.repeat(20_000)),
      crowd(ports.web, 256, upload('x:y'), text),
      crowd(ports.jtm, 128, '\x16\x03\x01\x3f\xff', '\0'),
    ]);
    await sleep(1000);
    return 'every connection of every port taken, and sending';
  },

  async uploads({ ports }) {
    await crowd(ports.web, 256, upload(`${USER}:${PASSWORD}`), `${shuffled(800).join('\n')}\n`);
    return '256 uploads to the web page at once';
  },

  async chunks({ ports }) {
    const opening = upload('x:y').replace(/Content-Length: \d+/, 'Transfer-Encoding: chunked');
    await crowd(ports.web, 256, opening, '1\r\nX\r\n'.repeat(10_000));
    return '256 uploads in chunks of one byte';
  },

  async downloads(room) {
    const api = `http://127.0.0.1:${room.ports.web}/api`;
    const headers = { authorization: `Basic ${btoa(`${USER}:${PASSWORD}`)}` };
    await fetch(`${api}/jobs`, { method: 'POST', headers, body: `${shuffled(3000).join('\n')}\n` });
    await settled(room, 1);
    await times(32, async (at) => {
      const answer = await fetch(`${api}/jobs/1/outputs/${at % 4 ? 'deck' : 'print'}.pdf`, { headers });
      if (!(await answer.text()).endsWith('%%EOF\n'))
        throw new Error(`a download got status ${answer.status}`);
    });
    return '32 PDFs of a deck of 3,000 cards and of its listing, at once';
  },

  async overstruck(room) {
    await converse(room.ports.lpd, lpdJob(`${'\xd0\x96\b_'.repeat(333_000)}\n`.repeat(7)), /^\0{5}/);
    await room.op('release', 1);
    await settled(room, 1);
    return 'by LPD: lines of 333,000 underlined Cyrillic letters';
  },

  async https({ ports }) {
    await crowd(ports.web, 256, upload('x:y'), 'X'.repeat(65_536), { secure: true });
    return '256 uploads by HTTPS, with wrong passwords';
  },

  scans: (room) => sendScans(room, 300, 20, 'jpeg'),
  'large-scan': (room) => sendScans(room, 1000, 1, 'png'),

  async requests({ ports }) {
    const get = (path, more = '') => `GET ${path} HTTP/1.1\r\nHost: 127.0.0.1\r\n${more}\r\n`;
    await crowd(ports.web, 256, get('/'), get('/').repeat(2000));
    await crowd(ports.web, 256, get('/', 'Content-Length: 1000000000\r\n'), 'X'.repeat(500_000));
    const stop = AbortSignal.timeout(FLOOD_SECONDS * 1000);
    await times(200, async (at) => {
      while (!stop.aborted) {
        const socket = connect({ port: ports.web, host: '127.0.0.1', localAddress: `127.0.2.${1 + at}` });
        socket.on('error', () => {}).write(upload('x:y'));
        await sleep(20);
        socket.destroy();
      }
    });
    return 'web callers who read no answer, or guess a password and hang up';
  },

  async unfinished({ ports }) {
    const control = `J${'x'.repeat(60_000)}\nfdfA\n`;
    const changes = '\xb1X\x90\x03\xb9\x5a\xd2\x90\x03'.repeat(9000);
    await Promise.all([
      crowd(ports.lpd, 256, `\x02files\n${`\x02${control.length} cfA\n${control}\0`.repeat(50)}`, ''),
      crowd(ports.mailbox, 256, `\xb3\x3c\x0c\xb9\x0bNETMAIL\x07\x90\x03${changes}`, ''),
    ]);
    return 'LPD jobs and mail that are as complex as may be, and never end';
  },
};

/** An appliance with three serial devices, whose sims are in this process. */
async function startIdle() {
  const folder = mkdtempSync(join(tmpdir(), 'chadbox-perf-'));
  const machines = Object.entries(MACHINES);
  const sims = await Promise.all(machines.map(([name, model]) => startSim(model, join(folder, name))));
  const tables = machines.map(
    ([name, model]) => `[devices.${name}]\nprofile = "${model}"\nlink = "serial:${name}"\n`,
  );
  writeFileSync(join(folder, 'chadbox.toml'), tables.join(''));
  const { pid, ready, kill } = startServe(folder, APPLIANCE_ENV);
  await ready;
  const stop = async () => {
    await Promise.all([kill(), ...sims.map((sim) => sim.stop())]);
    rmSync(folder, { recursive: true, force: true });
  };
  return { pid, stop };
}

/** Adds to [web], which is the config's last table. */
function certificateIn(folder) {
  const request = 'req -x509 -newkey rsa:2048 -nodes -subj /CN=localhost -keyout key.pem -out cert.pem';
  execFileSync('openssl', request.split(' '), { cwd: folder, stdio: 'ignore' });
  return 'certificate = "cert.pem"\nkey = "key.pem"';
}

async function underLoad(name) {
  const room = new Room(mkdtempSync(join(tmpdir(), 'chadbox-perf-')), CHADBOX);
  try {
    const moreConfig = name === 'https' ? certificateIn(room.folder) : '';
    await room.furnish({ firstPrinter: 'files', web: true, moreConfig });
    await room.serve(APPLIANCE_ENV);
    const { pid } = room.appliance;
    const together = watchFamily(pid);
    const what = await LOADS[name](room);
    await room.op('devices');
    const own = FLOODS.includes(name) ? BUDGETS.flood : BUDGETS.work;
    report(what, usageOf(pid).peakMegabytes, 'MB', { atMost: own });
    report('  with its child processes', together(), 'MB', {
      atMost: PICTURE_LOADS.includes(name) ? BUDGETS.decoder : own,
    });
  } finally {
    await room.close();
    rmSync(room.folder, { recursive: true, force: true });
  }
}

const bare = spawn(process.execPath, ['-e', 'console.log("ready"); setInterval(() => {}, 1e6)'], {
  env: BARE_ENV,
});
const idlers = [];
function reportIdle(when) {
  const worst = Math.max(...idlers.map(({ pid }) => usageOf(pid).megabytes));
  report(
    `the worst of ${IDLE_RUNS} idle, ${when}, against bare Node`,
    worst / usageOf(bare.pid).megabytes,
    'x',
    { atMost: BUDGETS.idle },
  );
}

try {
  while (idlers.length < IDLE_RUNS) idlers.push(await startIdle());
  await sleep(1000);
  reportIdle('at the start');
  // CHADBOX_LOADS=sorts,lpd runs only those.
  for (const name of process.env.CHADBOX_LOADS?.split(',') ?? Object.keys(LOADS)) await underLoad(name);
  reportIdle('at the end');
} finally {
  bare.kill();
  await Promise.all(idlers.map(({ stop }) => stop()));
}
process.exit();
