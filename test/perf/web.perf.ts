// What the web door costs when idle, and how it does with many listings, a long one, and browsers that stall.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, readdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { get } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { NEW_PAGE, SINGLE_SPACE } from '../../src/media/print-line.js';
import { framesOf } from '../../src/operator/api/client.js';
import { ControlClient } from '../../src/operator/control/client.js';
import { Spool } from '../../src/spool/spool.js';
import { CHROMIUM, launchChromium } from '../support/chromium.js';
import { startServe } from '../support/serve-process.js';
import { jobLog } from './job-log.js';
import { APPLIANCE_ENV, BARE_ENV, BUDGETS, median, milliseconds, report, usageOf } from './measure.js';

const LISTINGS = 10_000;
const PAGES = 10_000;
const BROWSERS = 50;
/** By then V8 has tidied up after the start. */
const SETTLE_SECONDS = 35;
const IDLE_SECONDS = 10;
const WEB = '[web]\nlisten = "127.0.0.1:0"\n';
const FILES = '[devices.paper]\nprofile = "pdf-1403"\nlink = "folder:listings"\n';
const PRINTER =
  '[devices.lp]\nprofile = "generic-printer"\nlink = "emulated"\nspeed = 4\nseparators = false\n';
const TICKET = { name: 'BENCH', owner: 'al', origin: 'bench', routing: {} };

const root = mkdtempSync(join(tmpdir(), 'chadbox-perf-'));
const running = [];

/** `fill` is given the spool before the appliance starts. */
async function serve(name, config, fill = async () => {}) {
  const folder = join(root, name);
  const spool = Spool.open(join(folder, 'spool'));
  await fill(spool);
  spool.close();
  writeFileSync(join(folder, 'chadbox.toml'), config);
  const process = startServe(folder, APPLIANCE_ENV);
  running.push(process);
  await process.ready;
  const client = new ControlClient(spool.folder);
  if (!config.includes(WEB)) return process;
  const address = await client.call({ call: 'web-address' });
  const [{ headers }] = await once(get(address), 'response');
  const cookie = headers['set-cookie'][0].split(';')[0];
  const open = async (path) =>
    (await once(get(new URL(path, address), { headers: { cookie } }), 'response'))[0];
  return {
    ...process,
    client,
    address,
    spool: spool.folder,
    open,
    ask: async (path) => json(await open(path)),
  };
}

/** The medians of several ways to do a thing, tried in turn. */
async function inTurn(rounds, ...ways) {
  const times = ways.map(() => []);
  for (let round = 0; round < rounds; round++) {
    for (const [at, way] of ways.entries()) times[at].push(await milliseconds(way));
  }
  return times.map(median);
}

/** Starts the appliances that are to idle, and returns the way to report on them later. */
async function startIdling() {
  const bare = spawn(process.execPath, ['-e', 'setInterval(() => {}, 1e6)'], { env: BARE_ENV });
  running.push(bare);
  const [closed, open] = [await serve('closed', FILES), await serve('open', FILES + WEB)];
  (await open.open('/api/events')).on('error', () => {}).resume();
  const stamps = () =>
    ['../log', ...readdirSync(open.spool, { recursive: true })].map(
      (name) => `${name} ${statSync(join(open.spool, name)).mtimeMs}`,
    );
  const settled = sleep((SETTLE_SECONDS - IDLE_SECONDS) * 1000).then(stamps);
  const idled = settled.then(() => sleep(IDLE_SECONDS * 1000));
  return async () => {
    const [before] = await Promise.all([settled, idled]);
    const share = ({ pid }) => usageOf(pid).megabytes / usageOf(bare.pid).megabytes;
    report('idle memory with no [web], against bare Node', share(closed), 'x', { atMost: BUDGETS.idle });
    report('idle memory with [web] and a page open, against bare Node', share(open), 'x', {
      atMost: BUDGETS.idleWithPage,
    });
    report('files written while idle', stamps().filter((stamp) => !before.includes(stamp)).length, '', {
      atMost: 0,
    });
  };
}

async function search() {
  const texts = join(root, 'texts');
  mkdirSync(texts);
  const box = await serve('search', WEB, async (spool) => {
    for (let first = 0; first < LISTINGS; first += 200) {
      const logs = Array.from({ length: 200 }, (_, at) => jobLog(first + at));
      logs.forEach((log, at) => writeFileSync(join(texts, String(first + at)), `${log.join('\n')}\n`));
      const documents = await Promise.all(
        logs.map((log) =>
          spool.documents.store('print', [log.map((text) => ({ motion: SINGLE_SPACE, text }))]),
        ),
      );
      spool.transaction(() =>
        documents.forEach((document) => spool.jobs.addOutputOnly(TICKET, [{ name: 'print', document }])),
      );
    }
  });
  report(
    `indexing ${LISTINGS} listings from nothing`,
    (await milliseconds(() => box.ask('/api/jobs?q=none'))) / 1000,
    's',
  );
  const sizeOf = (folder, names) => names.reduce((sum, name) => sum + statSync(join(folder, name)).size, 0);
  report(
    'the index, against the text',
    sizeOf(box.spool, ['index.db']) / sizeOf(texts, readdirSync(texts)),
    'x',
  );
  for (const [what, text, count, target] of [
    ['in 1 listing', 'job7777 step3', LISTINGS, { atMost: 1 }],
    ['in 100', 'abend s0c7', LISTINGS, { atMost: 1 }],
    ['in all, for the latest 100', 'step was executed', 100, { atMost: 1 }],
    ['in all, for all', 'step was executed', LISTINGS, {}],
  ]) {
    let found, grepped;
    const [ours, grep] = await inTurn(
      5,
      async () => (found = await box.ask(`/api/jobs?count=${count}&q=${encodeURIComponent(text)}`)),
      () => (grepped = execFileSync('grep', ['-rli', text, texts], { encoding: 'utf8', env: BARE_ENV })),
    );
    if (found.length !== Math.min(count, grepped.trim().split('\n').length))
      throw new Error(`grep disagrees on "${text}"`);
    report(`search for text ${what}, against grep -rli`, ours / grep, 'x', target);
  }
  await box.kill();
}

function* pagesOf(count) {
  for (let page = 0; page < count; page++)
    yield jobLog(page).map((text, at) => ({ motion: at === 0 ? NEW_PAGE : SINGLE_SPACE, text }));
}

async function firstPage(box) {
  const [short, long] = await inTurn(
    41,
    ...[1, 2].map((job) => () => box.ask(`/api/jobs/${job}/outputs/print/pages?count=2`)),
  );
  report(`first page of ${PAGES} from the API, against one of 1`, long / short, 'x');
  if (!CHROMIUM) return console.log('There is no chromium on PATH, so the page itself is not timed.');
  const browser = await launchChromium();
  try {
    const page = await browser.newPage();
    await page.goto(box.address);
    const times = [[], []];
    for (let round = 0; round < 22; round++) {
      await page.evaluate('location.hash = "#/submit"');
      await page.locator('.hopper').waitFor();
      const untilDrawn = `new Promise((resolve) => {
        const start = performance.now();
        location.hash = '#/jobs/${1 + (round % 2)}';
        const look = () => document.querySelector('.sheet .line') ? resolve(performance.now() - start) : requestAnimationFrame(look);
        look();
      })`;
      times[round % 2].push(await page.evaluate(untilDrawn));
    }
    report(`first page of ${PAGES} in Chromium, against one of 1`, median(times[1]) / median(times[0]), 'x', {
      atMost: 2,
    });
  } finally {
    await browser.close();
  }
}

async function stalledBrowsers(box) {
  const print = async () => {
    const [{ id }] = await box.client.call(
      { call: 'print', name: 'TIMED', owner: 'al' },
      { upload: framesOf('print', pagesOf(2)) },
    );
    await box.client.call({ call: 'wait', job: id });
  };
  const [alone] = await inTurn(3, print);
  const stalled = [];
  for (let count = 0; count < BROWSERS; count++) {
    stalled.push((await box.open('/api/events')).on('error', () => {}));
    if (count % 10 === 0)
      stalled.push((await box.open('/api/jobs/2/outputs/print.pdf')).on('error', () => {}));
  }
  const [busy] = await inTurn(1, print);
  report('printing while 5 long PDFs are made, against alone', busy / alone, 'x');
  // A download stalls only once the kernel's buffers are full.
  for (let used = 0; used !== (used = usageOf(box.pid).cpuSeconds);) await sleep(500);
  const [watched] = await inTurn(3, print);
  report(`printing with ${BROWSERS} stalled browsers, against alone`, watched / alone, 'x', { atMost: 1.05 });
  for (const answer of stalled) answer.destroy();
}

try {
  const reportIdling = await startIdling();
  await search();
  const box = await serve('long', PRINTER + WEB, async (spool) => {
    for (const count of [1, PAGES]) {
      const document = await spool.documents.store('print', [[...pagesOf(count)].flat()]);
      spool.jobs.addOutputOnly(TICKET, [{ name: 'print', document }]);
    }
    await spool.search.prepare();
  });
  await firstPage(box);
  await stalledBrowsers(box);
  await reportIdling();
} finally {
  await Promise.all(running.map((each) => each.kill()));
  rmSync(root, { recursive: true, force: true });
}
