// How near its rated speed each machine is kept, through the real spool and dispatcher, and what is sent after a cancel.
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { loadavg, tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { Appliance } from '../../src/appliance/appliance.js';
import { loadConfig } from '../../src/appliance/config.js';
import { cardOf } from '../../src/media/code.js';
import { SINGLE_SPACE } from '../../src/media/print-line.js';
import { report } from './measure.js';

/** What a line of `width` characters, or a full card, takes at the rated speed, in milliseconds. */
const perMinute = (rate) => ({ width: 80, recordMs: 60_000 / rate });
const perSecond = (rate, width, controls) => ({ width, recordMs: ((width + controls) * 1000) / rate });
const perRow = (rate) => ({ width: 1, recordMs: 1000 / rate });
const MACHINES = {
  'teletype-33': perSecond(10, 72, 4),
  'dec-la36': perSecond(30, 132, 2),
  'dec-la120': perSecond(180, 132, 2),
  'epson-escp': perSecond(160, 132, 2),
  'ibm-proprinter': perSecond(200, 132, 2),
  'printronix-evfu': perMinute(300),
  'generic-printer': perMinute(600),
  'documation-m200': perMinute(285),
  'documation-m600': perMinute(600),
  'documation-m1000': perMinute(1000),
  'text-reader': perMinute(600),
  'text-punch': perMinute(300),
  // 10 columns a second, and half a second to feed the next card.
  'ibm-029-kpgolem': { width: 80, recordMs: 8500 },
  'diablo-630': perSecond(40, 132, 2),
  // 368 operations a minute. A line takes three shifts, two returns and a line feed.
  'teletype-15': perSecond(45.45 / 7.42, 24, 6),
  'holes-reader': perMinute(600),
  'tape-reader': perRow(300),
  'tape-punch': perRow(75),
  'teletype-33-reader': perRow(10),
  'teletype-33-punch': perRow(10),
};
const PROFILES = Object.keys(MACHINES);
const RUN_MS = 24_000;

async function withRoom(profiles, work) {
  const folder = mkdtempSync(join(tmpdir(), 'chadbox-perf-'));
  const section = (profile, at) => {
    const reads = /documation|(text|holes)-reader/.test(profile);
    const quiet = reads
      ? 'end_of_deck_seconds = false'
      : /punch|reader|029/.test(profile)
        ? ''
        : 'separators = false';
    return `[devices.d${at}]\nprofile = "${profile}"\nlink = "emulated"\n${quiet}\n`;
  };
  writeFileSync(join(folder, 'chadbox.toml'), profiles.map(section).join(''));
  const appliance = await Appliance.start(await loadConfig(join(folder, 'chadbox.toml')), {
    message() {},
    warn: console.warn,
  });
  try {
    const unit = (profile, at) => ({
      appliance,
      profile,
      name: `d${at}`,
      ...appliance.devices.get(`d${at}`),
      ...MACHINES[profile],
    });
    return await Promise.all(profiles.map((profile, at) => work(unit(profile, at))));
  } finally {
    await appliance.stop();
    rmSync(folder, { recursive: true });
  }
}

async function give({ appliance: { spool }, name, sim, width }, count) {
  const texts = Array.from({ length: count }, (_, at) => `RECORD ${at} `.padEnd(width, 'X'));
  if (sim.kind === 'reader') return sim.load(texts);
  const rows = Buffer.alloc(count, 'X');
  if (sim.kind === 'tape-reader') return sim.loadTape(rows);
  const document = await (sim.kind === 'tape-punch'
    ? spool.documents.store('bytes', [[rows]])
    : sim.kind === 'printer'
      ? spool.documents.store('print', [texts.map((text) => ({ motion: SINGLE_SPACE, text }))])
      : spool.documents.store('cards', [texts.map((text) => cardOf(text))]));
  const disposition = { action: 'transmit', to: { kind: 'device', device: name } };
  return spool.jobs.addOutputOnly({ name, owner: 'perf', origin: 'perf', routing: {} }, [
    { name, document, disposition },
  ]);
}

/** Times the machine from the end of its first line or card to the end of its last. */
async function shareOfRatedSpeed(unit) {
  const { sim, recordMs } = unit;
  const count = 1 + Math.max(2, Math.round(RUN_MS / recordMs));
  const times = [];
  const done = new Promise((resolve) => {
    const mark = () => times.length < count && times.push(performance.now()) === count && resolve();
    let position = 0;
    sim.onCard = sim.onRow = mark;
    sim.paper?.listen(() => sim.paper.position > position && (position = sim.paper.position) && mark());
  });
  while (unit.appliance.dispatcher.device(unit.name).status().state !== 'idle') await setTimeout(20);
  await give(unit, count + 1);
  await done;
  return (100 * (count - 1) * recordMs) / (times.at(-1) - times[0]);
}

/** What is sent after a cancel, as a share of one line or card, or of two seconds' work if that is more. */
async function shareSentAfterCancel(unit) {
  const { appliance, tap, width, recordMs } = unit;
  const job = await give(unit, width === 1 ? 10_000 : 1000);
  await setTimeout(3000);
  let late = 0;
  tap.listen(
    (direction, bytes) => (late += direction === 'sent' ? bytes.filter((byte) => byte >= 32).length : 0),
  );
  appliance.spool.jobs.cancel(job.id);
  await setTimeout(9000);
  return (100 * late) / (width * Math.max(1, 2000 / recordMs));
}

report('load average at the start', loadavg()[0]);
const before = process.cpuUsage();
const start = performance.now();
const shares = await withRoom(PROFILES, (unit) => shareOfRatedSpeed(unit));
const { user, system } = process.cpuUsage(before);
PROFILES.forEach((profile, at) =>
  report(`${profile}, one of ${PROFILES.length} at once`, shares[at], '% of rated', { atLeast: 98 }),
);
report(
  `processor time with ${PROFILES.length} at once, sims included`,
  (user + system) / 10 / (performance.now() - start),
  '% of a core',
);

const sinks = PROFILES.filter((profile) => !/documation|reader/.test(profile));
const late = await withRoom(sinks, shareSentAfterCancel);
sinks.forEach((profile, at) =>
  report(`${profile}, text sent after a cancel`, late[at], '% of allowed', { atMost: 100 }),
);
