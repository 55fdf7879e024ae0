import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { rmSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { report } from '../perf/measure.js';
import { CALLERS, linesOf } from './callers.js';
import { until } from './room.js';

const DISK_BYTES = 40 * 1024 * 1024;

/** Each protocol's own way of saying no. */
const REFUSALS = {
  print: /disk is full/,
  submit: /disk is full/,
  punch: /disk is full/,
  rje: /\\n460 /,
  mail: /refused: .*\xb9\\t/,
  lpd: /refused: "(\\u0000)*\\u000[12]/,
  jtm: /rl-/,
};

/** The spool's disk fills to the last byte while a listing prints, a deck punches and cards are read. */
export async function fullDisk(room) {
  execFileSync('mount', ['-t', 'tmpfs', '-o', `size=${DISK_BYTES}`, 'spool', room.spool]);
  try {
    await trial(room);
  } finally {
    await room.appliance?.kill();
    execFileSync('umount', ['--lazy', room.spool]);
  }
}

async function trial(room) {
  const ballast = join(room.spool, 'ballast');
  const [listing, cards, deck] = [linesOf('BEFORE', 3000), linesOf('CARDS', 40), linesOf('READ', 200)];
  await room.furnish();
  await room.serve();
  await CALLERS.print(room, 'BEFORE', listing);
  await CALLERS.punch(room, 'CARDS', cards);
  room.reader.load([...deck, '$EOJ']);
  await until('the machines are at work', () => room.readPaper().size > 0 && room.punch.cards.length > 0);
  assert.throws(() => writeFileSync(ballast, Buffer.alloc(DISK_BYTES)), { code: 'ENOSPC' });

  const refuseAll = async (fullness) => {
    for (const [way, call] of Object.entries(CALLERS)) {
      const told = (error) => `${error.diagnostic?.code} ${error.message}`;
      const answer = await call(room, 'REFUSED', linesOf('REFUSED')).then(() => 'it was accepted', told);
      assert.match(answer, REFUSALS[way], `${way}, with ${fullness}: ${answer}`);
    }
    report(`ways in that refuse in their own words, with ${fullness}`, Object.keys(CALLERS).length);
  };
  await refuseAll('no byte free');
  await sleep(3000);
  truncateSync(ballast, statSync(ballast).size - 12 * 1024 * 1024);
  await refuseAll('only the reserve free');
  await until(
    'accepted work goes on',
    () => room.readPaper().has(listing.at(-1)) && room.punch.cards.length >= cards.length,
  );

  rmSync(ballast);
  for (const [way, call] of Object.entries(CALLERS))
    await call(room, 'AFTER', linesOf(`AFTER ${way.toUpperCase()}`, 2));
  const printed = Object.keys(CALLERS).filter((way) => way !== 'punch');
  const expected = [
    ...listing,
    ...deck,
    ...printed.flatMap((way) => linesOf(`AFTER ${way.toUpperCase()}`, 2)),
  ];
  await until('all is printed', () => room.readPaper() && expected.every((line) => room.printed.has(line)));
  await until('all is punched', () => room.punch.cards.length >= cards.length + 2);
  assert.deepEqual(room.punch.cards, [...cards, ...linesOf('AFTER PUNCH', 2)]);
  assert.ok(!room.printed.has('REFUSED LINE 1'));
  assert.deepEqual(
    (await room.op('log')).filter(({ pinned, source }) => pinned && source === 'spool'),
    [],
  );
  report('lines and cards accepted, all out once there was room', expected.length + room.punch.cards.length);
}
