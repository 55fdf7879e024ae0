import { setTimeout as sleep } from 'node:timers/promises';
import { join } from 'node:path';
import Sqlite from 'libsql';
import { report } from '../perf/measure.js';
import { checkBackups, takeBackup } from './backups.js';
import { FaultyDisk } from './faulty-disk.js';
import { until } from './room.js';
import { NONE, Traffic, WAYS_IN } from './traffic.js';

const LINES = 2;
/** These lives are followed to the end. The others become the same kind of job once they are acknowledged. */
const WHOLE_LIVES = ['reader', 'folder', 'submit', 'punch', 'jtm'];
/** Longer than the appliance waits for the lock. */
const LOCK_MS = 7000;
/** A caller must be told no, and not be left to guess. */
const NO_ANSWER = /cut off|no answer|stopped before|no appliance|ECONN|EPIPE|fetch failed/;

/** Fails each call to the disk in turn, through one job's life by each way in, then locks the database, and backs it up. */
export async function failedWrites(room, { short, random }) {
  room.shareDisk();
  await room.furnish({ fast: true, web: true, firstPrinter: 'files' });
  const disk = new FaultyDisk(room.folder, room.spool, 0.001);
  await room.serve(disk.env);
  const traffic = new Traffic(room, WAYS_IN, LINES);
  const tally = { failures: 0, refused: [], unanswered: [] };
  traffic.startOperator();

  async function live(way, n, code) {
    const work = traffic.newWork(way);
    disk.failAt(n, code);
    const refusal = await traffic.send(work).then(
      () => undefined,
      (error) => error,
    );
    const early = WHOLE_LIVES.includes(way) ? undefined : disk.mend();
    if (refusal) tally[NO_ANSWER.test(refusal.message) ? 'unanswered' : 'refused'].push({ ...work, refusal });
    else
      await until(
        `${work.name} is out, after ${code} at call ${n}`,
        () => isOver(room, traffic, work),
        30,
        5,
      );
    return early ?? disk.mend();
  }

  for (const way of traffic.ways) {
    const stride = short ? 23 : 1;
    let calls = 0;
    for (const code of ['EIO', 'ENOSPC']) {
      for (let n = 1 + Math.floor(random() * stride); await live(way, n, code); n += stride) {
        calls = Math.max(calls, n);
        tally.failures++;
      }
    }
    report(`the last call that was failed: ${way}`, calls, '', { atLeast: 1 });
  }
  report('calls failed', tally.failures);
  report('refusals', tally.refused.length, '', { atLeast: 1 });
  for (const { name, refusal } of tally.unanswered) console.error(`${name}: ${refusal.message}`);
  report('callers left with no answer', tally.unanswered.length, '', NONE);

  const reading = setInterval(() => room.readPaper(), 100).unref();
  traffic.startUsers();
  await lockFromOutside(room, short ? 1 : 3);
  const backups = [];
  while (backups.length < (short ? 1 : 3)) backups.push(await takeBackup(room, `backup-${backups.length}`));
  await traffic.stopUsers();
  clearInterval(reading);
  for (const way of traffic.ways) await traffic.send(traffic.newWork(way));
  await traffic.audit();
  const punched = new Set(room.punch.cards);
  const done = tally.refused.filter(({ lines: [first] }) => room.printed.has(first) || punched.has(first));
  report('refused, and done all the same', done.length, '', NONE);
  const pinned = (await room.op('log', 100_000)).filter(({ pinned }) => pinned);
  for (const { text } of pinned) console.error(text);
  report('requests left standing', pinned.length, '', NONE);

  // What the appliance has said must be on the disk, and not in a transaction that never ended.
  const before = (await room.op('jobs', 100_000)).length;
  report('ends other than our kill', Number((await room.appliance.kill()) !== 'SIGKILL'), '', NONE);
  await room.serve();
  report('jobs gone after a restart', before - (await room.op('jobs', 100_000)).length, '', NONE);
  report('faults in the spool, by doctor', room.spoolFaults().length, '', NONE);
  await checkBackups(room, backups);
}

async function isOver(room, traffic, work) {
  room.readPaper();
  if (!traffic.isOut(work)) return false;
  const isDone = ({ state, outputs }) =>
    state === 'done' && outputs.every((output) => ['saved', 'delivered'].includes(output.state));
  return (await room.op('jobs', 3)).every(isDone);
}

async function lockFromOutside(room, times) {
  const database = new Sqlite(join(room.spool, 'spool.db'), { timeout: 10_000 });
  for (let time = 0; time < times; time++) {
    await sleep(700);
    database.exec('BEGIN IMMEDIATE');
    await sleep(LOCK_MS);
    database.exec('ROLLBACK');
  }
  database.close();
  report('times that the lock was held from outside', times);
}
