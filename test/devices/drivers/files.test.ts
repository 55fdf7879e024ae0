import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { fileNameOf } from '../../../devices/drivers/output-folder.js';
import { cardOf } from '../../../src/media/code.js';
import { site } from '../../support/chadbox.js';
import { scratch } from '../../support/scratch.js';
import { batches, LABEL, never, pageOf, rig, tally } from '../rig.js';

async function tray(profile) {
  const home = scratch();
  const session = await (await rig({ profile, link: 'folder:out' }, home)).connect();
  const files = () =>
    Object.fromEntries(
      readdirSync(join(home, 'out')).map((name) => [name, readFileSync(join(home, 'out', name), 'latin1')]),
    );
  return { session, files };
}

test('never overwrites, and takes an identical file as delivered', async () => {
  const { session, files } = await tray('text-file');
  for (const text of ['ONE', 'ONE', 'TWO'])
    await session.print(LABEL, batches([pageOf([text])]), tally(), never);
  expect(files()).toEqual({ '0001-TEST.txt': 'ONE\n', '0001-TEST-2.txt': 'TWO\n' });
});

test('a listing that is cut short leaves nothing', async () => {
  const { session, files } = await tray('pdf-1403');
  await expect(
    session.print(LABEL, batches([pageOf(['X'])]), tally(), AbortSignal.abort()),
  ).rejects.toThrow();
  expect(files()).toEqual({});
  await session.print(LABEL, batches([pageOf(['X'])]), tally(), never);
  expect(files()).toEqual({ '0001-TEST.pdf': expect.stringMatching(/^%PDF/) });
});

test('a deck file keeps text and binary cards', async () => {
  const { session, files } = await tray('deck-file');
  await session.punch(LABEL, batches([cardOf('A'), cardOf('B').fill(0xfff, 0, 1)]), tally(), never);
  expect(files()).toEqual({ '0001-TEST.cards': 'A\n~raw7777\n' });
});

test.each([
  ['../../etc/passwd', '0007-etc_passwd.txt'],
  ['Über $(x)\n', '0007-Uber_x.txt'],
  ['', '0007.txt'],
  ['N'.repeat(500), `0007-${'N'.repeat(60)}.txt`],
])('makes a safe file name, case %#', (name, expected) => {
  expect(fileNameOf({ job: 7, name }, 'txt')).toBe(expected);
});

test('a folder that cannot be made is a fault', async () => {
  const home = scratch();
  writeFileSync(join(home, 'out'), '');
  const { connect } = await rig({ profile: 'text-file', link: 'folder:out' }, home);
  await expect(connect()).rejects.toMatchObject({ code: 'storage' });
});

test('the log counts the cards of a deck file', async () => {
  const here = site('[devices.pch]\nprofile = "deck-file"\nlink = "folder:out"');
  await here.start();
  await here.op('test', 'pch');
  await expect.poll(async () => JSON.stringify(await here.op('log'))).toMatch('1 card done');
});
