import { join } from 'node:path';
import { expect, test } from 'vitest';
import { site } from '../support/chadbox.js';
import { openSpool, spoolListing } from '../support/spool.js';
import { attach, room } from './rig.js';

test('jobs show when they were entered, and are searched by their listings and by date', async () => {
  const box = site('');
  const earlier = openSpool(join(box.folder, 'spool'), {
    now: () => new Date(2001, 1, 3, 12).getTime(),
    elapsed: () => 0,
  });
  await spoolListing(earlier, ['ABEND S0C7'], undefined, { name: 'BROKE' });
  earlier.close();
  await spoolListing((await box.start()).spool, ['ALL WELL'], undefined, { name: 'FINE' });
  const screen = await attach(box);
  await screen.shows(/2 +FINE +al +- +\d\d:\d\d:\d\d done[^]*1 +BROKE +al +- +01-02-03/);
  screen.type('ss0c7\r');
  await screen.lacks(/2 +FINE +al/);
  await screen.shows(/1 +BROKE +al/);
  await box.op('hold', 1);
  await screen.shows(/1 +BROKE +al .* held +print/);
  screen.type('esoon\r');
  await screen.shows('give a time such as');
  screen.type('e2999-01-01\r');
  await screen.shows('No job matches.');
  screen.type('e1h\r');
  await screen.shows(/2 +FINE +al/);
  expect(screen.text()).not.toMatch(/1 +BROKE +al/);
});

test('the viewer finds text, marks it, and pans to it', async () => {
  const box = await room('');
  const lines = Array(66 * 100).fill('HAY');
  lines[66 * 40 + 29] = 'A NEEDLE';
  lines[66 * 90] = 'FAR NEEDLE'.padStart(130);
  await spoolListing(box.spool, lines);
  const screen = await attach(box);
  await screen.shows('print held');
  screen.type('\r/needle\r');
  await screen.shows(/A NEEDLE[^]*found on page 41, line 30/);
  expect(['NEEDLE', 'A NEEDLE'].map((text) => Boolean(screen.cellAt(text).isInverse()))).toEqual([
    true,
    false,
  ]);
  screen.type('.');
  await screen.shows(/page 91 of 100[^]*FAR NEEDLE/);
  screen.type(',');
  await screen.shows('A NEEDLE');
  screen.type('/thimble\r');
  await screen.shows('"thimble" is not in this listing');
});
