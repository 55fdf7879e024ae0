// The longest pause of the appliance's main thread under each heavy thing that a user can ask for.
// CHADBOX_LOADS=sort,purge runs only those loads. With CHADBOX_BUSY=1, a pause is judged by its processor time alone.
import { execFile } from 'node:child_process';
import { createHash, randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { request } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import Sqlite from 'libsql';
import { MAX_LINE_LENGTH } from '../../src/media/lines.js';
import { SINGLE_SPACE } from '../../src/media/print-line.js';
import { ControlClient } from '../../src/operator/control/client.js';
import { encodeFrames } from '../../src/spool/frames.js';
import { Spool } from '../../src/spool/spool.js';
import { CHADBOX, startServe } from '../support/serve-process.js';
import { jobLog } from './job-log.js';
import { APPLIANCE_ENV, BARE_ENV, BUDGETS, report, usageOf } from './measure.js';

const LISTINGS = 10_000;
const MANY = 100_000;
const MAX_UPLOAD_BYTES = 100_000_000;
const TICKET = { name: 'BENCH', owner: 'al', origin: 'bench', routing: {} };
const CONFIG = `
[devices.paper]\nprofile = "pdf-1403"\nlink = "folder:listings"
[web]\nlisten = "127.0.0.1:0"\n`;
const PROBE = pathToFileURL(join(import.meta.dirname, '../../test/perf/pause-probe.js'));
const ENV = { ...APPLIANCE_ENV, NODE_OPTIONS: `${APPLIANCE_ENV.NODE_OPTIONS} --import=${PROBE}` };

const times = (count, make) => Array.from({ length: count }, (_, at) => make(at));
const megabytesOf = (files) => files.reduce((sum, file) => sum + statSync(file).size, 0) / 1e6;

function expectCount(what, found, wanted) {
  if (found !== wanted) throw new Error(`there were ${found} ${what}, and not ${wanted}`);
}

/** Spools a job for each listing. The files are not synced, which would take longer than the benchmark. */
function addListings(folder, listings) {
  const spool = Spool.open(folder);
  spool.transaction(() => {
    for (const texts of listings) {
      const frames = encodeFrames(
        'print',
        texts.map((text) => ({ motion: SINGLE_SPACE, text })),
      );
      const document = { id: randomUUID(), medium: 'print', records: texts.length, bytes: frames.length };
      writeFileSync(join(folder, 'documents', document.id), frames, { mode: 0o600 });
      spool.jobs.addOutputOnly(TICKET, [{ name: 'print', document }]);
    }
  });
  spool.close();
}

/** 12 MB of a storage dump, most of which is zeros. */
function hexDump(seed) {
  return times(100_000, (line) => {
    const hex =
      line % 8 === 0 ? createHash('sha256').update(`${seed} ${line}`).digest('hex') : '0'.repeat(64);
    return `${(line * 32).toString(16).padStart(8, '0')}    ${hex.match(/.{8}/g).join(' ')}   *${'.'.repeat(32)}*`;
  });
}

const SPOOLS = {
  empty() {},
  dumps: (folder) =>
    addListings(folder, [
      ...times(3, hexDump),
      times(10_000, () => `${'0'.repeat(199)} `.repeat(2)),
      ['0  '.repeat(MAX_LINE_LENGTH / 3)],
    ]),
  listings: (folder) => addListings(folder, times(LISTINGS, jobLog)),
  /** Finished jobs whose listings have been delivered, each with a message. */
  many(folder) {
    addListings(folder, [jobLog(0)]);
    const database = new Sqlite(join(folder, 'spool.db'));
    const copy = (table, changes) => {
      const columns = database.prepare(`SELECT name FROM pragma_table_info('${table}')`).all();
      return `WITH RECURSIVE copies (n) AS (SELECT 2 UNION ALL SELECT n + 1 FROM copies WHERE n < ${MANY})
        INSERT INTO ${table} SELECT ${columns.map(({ name }) => ({ id: 'n', job: 'n', ...changes })[name] ?? name)}
        FROM copies, (SELECT * FROM ${table} WHERE id = 1);`;
    };
    database.exec(`BEGIN; ${copy('jobs', { name: "'JOB' || n", held: 'n % 1000 = 0' })}
      ${copy('outputs', { state: "'delivered'" })} ${copy('messages')} COMMIT; PRAGMA wal_checkpoint(TRUNCATE)`);
    database.close();
  },
};

const indexed = (box) => box.get('/api/jobs?q=nowhere');
const search = (box, text) => box.json(`/api/jobs?q=${encodeURIComponent(text)}`);

/** Uploads a file for a printer that is stopped, so that only the upload is timed. */
async function upload(box, what, line, count) {
  await box.op('stop', 'paper');
  const body = Buffer.alloc(line.length * count, line);
  await box.time(what, () => box.get('/api/print', body));
  await box.time('  and its purge', () => box.op('purge', 'all'));
}

async function run(box, deck) {
  const jobs = await box.json('/api/jobs', `${deck.join('\n')}\n`);
  const { id } = jobs.at(-1);
  while ((await box.client.call({ call: 'job', job: id })).outputs.length === 0) await sleep(100);
  return jobs;
}

/** Each load names its spool. Those that change one come after those that need it as it was. */
const LOADS = {
  async searches(start) {
    const box = await start('dumps');
    await box.time('indexing 41 MB of dumps and long lines', () => indexed(box));
    await box.time('a search for 200 zeros', () => search(box, '0'.repeat(200)));
    await box.time('a search for 32 dots, and one for 33', async () => {
      expectCount('dumps', (await search(box, '.'.repeat(32))).length, 3);
      await search(box, '.'.repeat(33));
    });
    await box.time('a search for one letter, which reads everything', () => search(box, 'z'));
    await box.time('16 searches at once', () => Promise.all(times(16, () => search(box, '0'.repeat(199)))));
    await box.time('finding text in a viewer, in 12 MB', () =>
      box.get(`/api/jobs/1/outputs/print/find?text=${'00000000%20'.repeat(8)}z`),
    );
  },

  async pdfs(start) {
    const box = await start('dumps');
    await box.time('a PDF of 12 MB, downloaded', () => box.get('/api/jobs/1/outputs/print.pdf'));
    await box.time('a PDF of 12 MB, printed to a folder', async () => {
      await box.op('reprint', 2);
      await box.client.call({ call: 'wait', job: 2 });
    });
    await box.op('stop', 'paper');
    const [{ id }] = await run(
      box,
      times(1000, (at) => `${at} `.padEnd(80, 'THE QUICK BROWN FOX ')),
    );
    await box.time('32 PDFs of a deck of 1,000 cards and of its listing', () =>
      Promise.all(times(32, (at) => box.get(`/api/jobs/${id}/outputs/${at % 4 ? 'print' : 'deck'}.pdf`))),
    );
  },

  async uploads(start) {
    const box = await start('empty');
    await upload(
      box,
      'an upload of 100 MB',
      `${'THE QUICK BROWN FOX '.repeat(5).trim()}\n`,
      MAX_UPLOAD_BYTES / 100,
    );
    await upload(box, 'an upload of 5,000,000 lines', 'X\n', 5_000_000);
  },

  async deck(start) {
    const box = await start('empty');
    await box.op('stop', 'paper');
    await box.time('a deck of 500,000 cards, sent and listed', () =>
      run(
        box,
        times(500_000, () => 'X'),
      ),
    );
  },

  async jobs(start) {
    const box = await start('empty');
    const deck = times(1000, (at) => `$JOB J${at}\nCARD\n`).join('');
    await box.time('a deck of 1,000 jobs, which are stored as one', () => box.get('/api/jobs', deck));
    await box.time('cancelling them', () => box.op('cancel', 'all'));
  },

  async sort(start) {
    const box = await start('empty');
    await box.op('stop', 'paper');
    const cards = times(50_000, (at) => `${(at * 7919) % 50_000}`.padStart(80, 'X'));
    await box.time('a sort of 50,000 cards that differ only at their ends', () =>
      run(box, ['$SORT', ...cards]),
    );
  },

  async indexing(start) {
    const box = await start('listings');
    await box.time('indexing 10,000 listings', () => indexed(box));
    await box.time('a search that finds all 10,000', async () =>
      expectCount('listings', (await search(box, 'step was executed')).length, LISTINGS),
    );
  },

  async backup(start) {
    const box = await start('listings');
    await box.time('a backup of 10,000 jobs, while messages are written', async () => {
      const options = { cwd: box.folder, env: BARE_ENV };
      const backup = promisify(execFile)(process.execPath, [CHADBOX, 'backup', 'copy'], options);
      for (; backup.child.exitCode === null; await sleep(50))
        for (const verb of ['hold', 'release']) await box.op(verb, 1);
      await backup;
    });
  },

  async purge(start) {
    const box = await start('listings');
    await indexed(box);
    const files = () => readdirSync(join(box.folder, 'spool'), { recursive: true });
    const used = (pattern) =>
      megabytesOf(files().flatMap((name) => (pattern.test(name) ? join(box.folder, 'spool', name) : [])));
    const before = used(/\.db|documents\//);
    await box.time('a purge of 10,000 jobs', async () => {
      expectCount('jobs purged', (await box.op('purge', 'all')).data.jobs.length, LISTINGS);
      await indexed(box);
    });
    report(`  the spool had ${before.toFixed(1)} MB, and has`, used(/\.db|documents\//), 'MB');
  },

  async lists(start) {
    const box = await start('many');
    await indexed(box);
    for (const count of [LISTINGS, MANY]) {
      const many = count.toLocaleString('en');
      await box.time(`listing ${many} jobs, by "op jobs"`, async () =>
        expectCount('jobs', (await box.op('jobs', count)).data.length, count),
      );
      await box.time(`listing ${many} jobs that are done, by HTTP`, () =>
        box.get(`/api/jobs?count=${count}&state=done`),
      );
      await box.time(`listing ${many} messages, by "op log"`, async () =>
        expectCount('messages', (await box.op('log', count)).data.length, count),
      );
    }
    await box.time('finding the 100 of 100,000 jobs that are held', async () =>
      expectCount('jobs', (await box.op('jobs', '--state', 'held')).data.length, 100),
    );
    await box.time('searching 100,000 jobs by name and by text', () =>
      Promise.all([box.op('jobs', '--name', 'müller'), search(box, 'müller')]),
    );
  },
};

const root = mkdtempSync(join(tmpdir(), 'chadbox-perf-'));
const folders = new Map();
let appliance;

async function start(kind) {
  const folder = folders.get(kind) ?? mkdtempSync(join(root, kind));
  if (!folders.has(kind)) SPOOLS[kind](join(folder, 'spool'));
  if (kind !== 'empty') folders.set(kind, folder);
  writeFileSync(join(folder, 'chadbox.toml'), CONFIG);
  appliance = startServe(folder, ENV);
  await appliance.ready;
  const client = new ControlClient(join(folder, 'spool'));
  const address = await client.call({ call: 'web-address' });
  const [{ headers }] = await once(request(address).end(), 'response');
  const cookie = headers['set-cookie'][0].split(';')[0];
  const get = async (path, body) => {
    const options = { method: body ? 'POST' : 'GET', headers: { cookie }, agent: false };
    const [answer] = await once(request(new URL(path, address), options).end(body), 'response');
    const bytes = await buffer(answer);
    if (answer.statusCode >= 300) throw new Error(`${path} got status ${answer.statusCode}: ${bytes}`);
    return bytes;
  };
  const longestPause = async () => {
    const file = join(folder, 'pauses');
    rmSync(file, { force: true });
    process.kill(appliance.pid, 'SIGUSR2');
    while (!existsSync(file)) await sleep(5);
    return JSON.parse(readFileSync(file, 'utf8'));
  };
  return {
    folder,
    client,
    get,
    json: async (path, body) => JSON.parse(await get(path, body)),
    op: (...words) => client.operate(words.map(String)),
    async time(what, work) {
      await longestPause();
      const began = performance.now();
      await work();
      const seconds = ((performance.now() - began) / 1000).toFixed(1);
      const { clock, processor } = await longestPause();
      const [judged, unit] = process.env.CHADBOX_BUSY
        ? [processor, `ms of CPU, ${Math.round(clock)} by the clock`]
        : [clock, `ms, ${Math.round(processor)} of CPU`];
      report(`${what} (${seconds} s)`, Math.round(judged), unit, { atMost: BUDGETS.pause });
    },
  };
}

const wanted = process.env.CHADBOX_LOADS?.split(',') ?? Object.keys(LOADS);
try {
  const unknown = wanted.find((name) => !Object.hasOwn(LOADS, name));
  if (unknown) throw new Error(`there is no load "${unknown}"; choose from ${Object.keys(LOADS).join(', ')}`);
  for (const name of Object.keys(LOADS).filter((each) => wanted.includes(each))) {
    await LOADS[name](start);
    report(`  peak memory of the load "${name}"`, Math.round(usageOf(appliance.pid).peakMegabytes), 'MB');
    await appliance.kill();
  }
} finally {
  await appliance?.kill();
  rmSync(root, { recursive: true, force: true });
}
