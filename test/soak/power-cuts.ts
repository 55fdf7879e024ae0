import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync } from 'node:fs';
import { open, rename } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { report } from '../perf/measure.js';
import { Disk } from './disk.js';
import { until } from './room.js';
import { deckOf, NONE, Traffic, WAYS_IN } from './traffic.js';

const LINES = 10;
const MAX_RUN_MS = 400;
/** Each life first takes in up to this much work, however slow the machine, unless that is long in coming. */
const MAX_ACKNOWLEDGED = 8;
const PATIENCE_SECONDS = 3;
/** One is chosen for the last moments before each cut. */
const SYNC_MS = [4, 4, 10, 10, 10, 30, 30, 100, 100, 300];
const SLOWEST_SYNC_MS = 2000;

/** The power goes while every door and device is busy, and with it all that was not synced. */
export async function powerCuts(room, options) {
  const disk = new Disk(join(room.folder, 'disk'), room.spool);
  try {
    await disk.format();
    await trial(room, disk, options);
  } finally {
    await room.appliance?.kill();
    await disk.remove();
  }
}

async function trial(room, disk, { short, random }) {
  const [busyCuts, readerCuts] = short ? [10, 3] : [200, 12];
  const pick = (choices) => choices[Math.floor(random() * choices.length)];
  const tally = { crashes: 0, blocksLost: 0 };
  chmodSync(room.spool, 0o750);
  room.shareDisk();
  await room.furnish({ endOfDeck: 0.2, web: true, firstPrinter: 'files' });
  execFileSync('sync', ['--file-system', room.spool]);
  const power = { on: true, cuts: 0 };
  const traffic = new Traffic(room, { ...WAYS_IN, reader: readerUser(), folder: folderUser(power) }, LINES);

  /** Resolves in the middle of the disk's nth flush from now, or when it has nothing left to flush. */
  async function flushes(count, syncMs) {
    for (let flush = 0; flush < count; flush++)
      await once(disk, 'flushing', { signal: AbortSignal.timeout(syncMs + 200) }).catch(
        () => (flush = count),
      );
  }

  async function cut() {
    power.on = false;
    power.cuts++;
    const killed = room.appliance.kill();
    const share = pick([0, 0.5, 0.5, 0.9]);
    tally.blocksLost += await disk.cut(Array.from({ length: 64 }, () => random() < share));
    if ((await killed) !== 'SIGKILL') tally.crashes++;
    await disk.powerOn();
    power.on = true;
    room.readPaper();
  }

  traffic.startOperator();
  traffic.startUsers();
  for (let life = 1; life <= busyCuts; life++) {
    const syncMs = life % 10 === 5 ? SLOWEST_SYNC_MS : pick(SYNC_MS);
    const [runMs, count] = [random() * MAX_RUN_MS, 1 + Math.floor(random() * 6)];
    const wanted = traffic.acknowledged.length + Math.floor(random() * MAX_ACKNOWLEDGED);
    const isBusy = () => room.readPaper() && traffic.acknowledged.length >= wanted;
    const ready = room.serve();
    if (life === 1) await ready.then(() => traffic.untilEachIsAcknowledged());
    // One cut in ten falls among the first syncs of the start-up, and so in the recovery from the last.
    if (life % 10 !== 9) {
      await ready;
      await until('it is busy', isBusy, PATIENCE_SECONDS).catch(() => {});
      await sleep(runMs);
    }
    await disk.setSyncMs(syncMs);
    if (life % 10 === 9) await Promise.race([ready, flushes(1, 60_000)]);
    await flushes(count, syncMs);
    await cut();
  }

  // The doors' commits hold a reader back. Alone, it can run ahead of a slow disk; these cuts follow its last card.
  await Promise.all([traffic.stopUsers(), room.serve()]);
  for (let life = 1; life <= readerCuts; life++) {
    const isIdle = async () =>
      room.reader.hopper === 0 && (await room.op('devices')).every(({ state }) => state === 'idle');
    await until('the machines are idle', isIdle);
    await traffic.send(traffic.newWork('reader'));
    await until('the deck is nearly read', () => room.reader.hopper <= LINES / 2, 120, 5);
    const syncMs = life === 2 ? SLOWEST_SYNC_MS : 300;
    await disk.setSyncMs(syncMs);
    await until('the hopper is empty', () => room.reader.hopper === 0, 120, 5);
    await flushes(1 + (life % 6), syncMs);
    await cut();
    await room.serve();
  }
  report('cuts with all doors and devices busy', busyCuts);
  report("cuts just after a deck's last card", readerCuts);
  report('blocks lost from the cache of the disk itself', tally.blocksLost, '', { atLeast: 1 });
  report('ends other than by a cut', tally.crashes, '', NONE);
  await traffic.audit();
  report('faults in the spool, by doctor', room.spoolFaults().length, '', NONE);
}

/** Three decks in four have no end card, and so end when the hopper has stayed empty. Each waits for the last. */
function readerUser() {
  let decks = 0;
  return async (room, name, lines) => {
    const wasEmpty = room.reader.hopper === 0;
    const [{ state }] = (await room.op('devices')).filter((device) => device.name === 'rdr');
    if (!wasEmpty || state !== 'idle') throw new Error('the last deck is still in the reader');
    room.reader.load(deckOf(name, lines, ++decks % 4 === 0 ? '$EOJ' : `${name} END`));
  };
}

/** The folder is on the same disk, so a file counts once its writer has synced it. */
function folderUser(power) {
  return async ({ spool }, name, lines) => {
    const { cuts } = power;
    const check = () => {
      if (!power.on || power.cuts !== cuts) throw new Error('the power went');
    };
    const sync = async (path, flags, text) => {
      check();
      const file = await open(path, flags);
      await (text ? file.writeFile(text) : Promise.resolve())
        .then(() => file.sync())
        .finally(() => file.close());
      check();
    };
    await sync(join(spool, 'next'), 'w', deckOf(name, lines).join('\n'));
    await rename(join(spool, 'next'), join(spool, 'drop', name));
    await sync(join(spool, 'drop'), 'r');
  };
}
