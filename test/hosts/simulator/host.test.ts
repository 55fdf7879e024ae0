import { chmodSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readSysout } from '../../../src/hosts/simulator/system-tapes.js';
import { gather } from '../../../src/media/batches.js';
import { blankCard } from '../../../src/media/card.js';
import { cardCode, cardOf } from '../../../src/media/code.js';
import { BCD } from '../../../src/media/decks/seven-track.js';
import { site } from '../../support/chadbox.js';
import { pinnedOf } from '../../support/spool.js';
import { startCommand } from '../programs.js';

/** The simulator is a shell, and its ini file is a script. */
function simulator(ini, keys = '') {
  const box = site(`[hosts.run]\ntype = "simulator"\nsimulator = "./sim"\nini = "job.ini"\nunconfined = true
    reader = "in"\nprinter = "out"\npunch = "cards"\n${keys}`);
  chmodSync(join(box.folder, box.write('sim', '#!/bin/sh\nread verb file <"$1"\n. "./$file"\n')), 0o755);
  box.write('job.ini', ini);
  box.write('pack', 'FRESH\n');
  return startCommand(box);
}

test('each job gets the fixed cards, its own copy of the files, and its signs in the code of the simulator', async () => {
  const host = await simulator(
    'cat pack in >out; echo USED >pack; echo "A=(B)" >cards; echo "HALT instruction, PC: 07465 (SXA 7510,4)"',
    'files = ["pack"]\ncards_before = ["$DATE"]\ncards_after = ["~eof"]\nsimulator_code = "026-fortran"',
  );
  // The second card is the first as an 026 punches it.
  for (let run = 0; run < 2; run++) {
    expect(await host.run(['X=(Y+1)', 'X#%Y&1<'])).toEqual({
      state: 'done',
      outcome: 'HALT instruction, PC: 07465',
      printed: ['FRESH', '$DATE', 'X=(Y+1)', 'X=(Y+1)', '~eof'],
      punched: ['A#%B<'],
    });
  }
  expect(readFileSync(join(host.box.folder, 'pack'), 'utf8')).toBe('FRESH\n');
});

test('text and binary cards go on a tape, each saying what the next is, and come back from it', async () => {
  const host = await simulator(
    'cp in cards; od -An -to1 -j80 -N4 in >out',
    'reader_format = "tape"\npunch_format = "tape"\ncards_after = ["~", "LABEL"]',
  );
  const deck = [cardOf('$TEXT'), blankCard().fill(0o7777), cardOf('$DKEND')];
  expect(await host.run(deck)).toMatchObject({ printed: [' 011 011 107 107'] });
  expect(await host.cards(1)).toEqual(deck);
  expect(await host.run(['lower case'])).toMatchObject({
    state: 'failed',
    outcome: expect.stringContaining('BCD has no character'),
  });
});

test('a SYSOUT tape is cut at its record marks, however it is read, and ends at its tape mark', async () => {
  const code = cardCode('026-fortran');
  const frame = (sign) => (sign === '|' ? 0o32 : BCD.framesOf(code.holesOf(sign))[0]);
  const record = (text) => Array.from(text, frame).map((bits, at) => (at === 0 ? bits | 0x80 : bits));
  const tape = Buffer.from([
    ...['1TOP |0A=(B)|  ', ' NEXT', '1    '].flatMap(record),
    0x8f,
    ...record('1EOF'),
  ]);
  for (const chunks of [[tape], Array.from(tape, (byte) => Buffer.of(byte))]) {
    expect(await gather(readSysout(chunks, code))).toEqual([
      { motion: { kind: 'skip', channel: 1 }, text: 'TOP' },
      { motion: { kind: 'advance', lines: 2 }, text: 'A=(B)' },
      { motion: { kind: 'advance', lines: 1 }, text: 'NEXT' },
    ]);
  }
  await expect(gather(readSysout([Buffer.from('TEXT')], code))).rejects.toThrow('p7b');
});

test.each([
  ['echo "Non-existent device"', '', 'printed and punched nothing', 'Non-existent device'],
  ['echo SO FAR >out; sleep 300', 'max_seconds = 2', 'max_seconds (2)', 'SO FAR'],
  ['echo PAUSE >out', 'end_of_job = "^END"', 'stopped before the end', 'PAUSE'],
  ['seq 100 >out', 'max_pages = 1', 'max_pages (1)', '1'],
  ['echo FIRST >out; yes "sim>"', '', 'on its console', 'FIRST'],
])('%s fails, and its listing shows how far it got', async (ini, keys, cause, first) => {
  const { state, outcome, printed } = await (await simulator(ini, keys)).run(['CARD']);
  expect([state, outcome, printed[0]]).toEqual(['failed', expect.stringContaining(cause), first]);
});

test('a job waits for a tape that is missing', async () => {
  const host = await simulator('', 'files = ["system.tap"]');
  await host.submit(['CARD']);
  await expect.poll(() => pinnedOf(host.spool).join()).toMatch(/there is no file .*system.tap/);
  expect(host.jobs()).toEqual(['DECK queued']);
});
