import { readFileSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { deckOf } from '../support/cards.js';
import { site } from '../support/chadbox.js';
import { spoolCards, spoolListing, toDevice } from '../support/spool.js';
import { attach, room, watched } from './rig.js';
import { KEY } from './screen.js';

const PINNED_PANE = /Pinned .*a acknowledge/;

test('a NET OP card shows when its job starts, not while it is held, and stays until acknowledged', async () => {
  const box = await room();
  const screen = await attach(box);
  // The built-in host would start the job before anybody could hold it.
  const { intake } = box.appliance.dispatcher;
  const submit = intake.submit.bind(intake);
  intake.submit = (entry, cards) => submit({ ...entry, held: true }, cards);
  box.sim('rdr').load(['NET OP MOUNT TAPE 17', '$JOB PAYROLL', 'DATA', '$EOJ']);
  await screen.shows(/1 +PAYROLL +operator local +held/);
  await screen.shows('PAYROLL queued for local');
  expect(screen.text()).not.toContain('MOUNT TAPE');
  expect(screen.seen.bells).toBe(0);

  screen.type('h');
  await screen.shows(/Pinned .*\n.*\d\d:\d\d:\d\d +1 +operator rdr +NET OP +MOUNT TAPE 17/);
  await expect.poll(() => screen.seen.bells).toBe(1);
  screen.type('a');
  await screen.shows('1 acknowledged');
  await screen.lacks(PINNED_PANE);
  expect(box.spool.messages.pinned(9)).toEqual([]);
});

test('paper out is pinned and shown on the device, and clears when paper is loaded', async () => {
  const box = await room();
  const screen = await attach(box);
  box.sim('lp1').inject('paper-out');
  await spoolListing(box.spool, Array(200).fill('X'.repeat(100)), toDevice('lp1'));
  await screen.shows(/Pinned .*\n.*lp1 +ACTION [^]*paper/);
  await screen.shows(/lp1 +! [A-Z ]+ 1 TEST .* pages/);
  await screen.shows('1 FAULT');
  await box.sim('lp1').repair();
  await screen.shows(/lp1 +. idle/);
  await screen.lacks(PINNED_PANE);
  expect(screen.text()).not.toContain('FAULT');
});

test('a busy device shows its job, its progress, its speed and the time left', async () => {
  const box = await room('[devices.pun]\nprofile = "text-punch"\nlink = "emulated"');
  const screen = await attach(box);
  await spoolCards(box.spool, deckOf(...Array(2000).fill('A')), toDevice('pun'));
  await screen.shows(/pun +. punching +1 TEST .* \d+\/2000 cards +[\d.]+\/min +[\d.]+ (s|min|h) /);
});

test('a job is held, viewed and reprinted by keys alone', async () => {
  const box = await room();
  const screen = await attach(box);
  const { paper } = box.sim('lp1');
  screen.type(`${KEY.backTab}${KEY.down}s\t`);
  await screen.shows(/lp1 +. stopped/);
  box.sim('rdr').load(['$JOB POEM', 'JABBERWOCKY', '$EOJ']);
  await screen.shows(/POEM .* output +print waiting for lp1/);
  screen.type('h');
  await screen.shows(/POEM .* held/);
  screen.type(`${KEY.backTab}s\t`);
  await screen.shows(/lp1 +. idle/);
  screen.type('\r');
  await screen.shows(/page 1 of 1[^]*JABBERWOCKY/);
  expect(paper.lines).toEqual([]);

  screen.type('qh');
  await screen.shows('print done');
  screen.type('r');
  await screen.shows('Reprint job 1 POEM?');
  screen.type('y');
  await expect.poll(() => paper.lines).toEqual(['JABBERWOCKY', 'JABBERWOCKY']);
});

test('destroying a job asks first, by key or by command', async () => {
  const box = await room('');
  await spoolListing(box.spool, ['A'], { action: 'hold' });
  const screen = await attach(box);
  await screen.shows('print held');
  screen.type('c');
  await screen.shows('Cancel job 1 TEST');
  screen.type('\r');
  await screen.shows('nothing was done');
  screen.type(':purge 1\r');
  await screen.shows('Purge job 1 TEST');
  expect(box.spool.jobs.get(1).state).toBe('done');
  screen.type('y');
  await screen.shows('No jobs yet');
  expect(box.spool.jobs.find(1)).toBeUndefined();
});

test('a card in doubt is pinned until the operator gives a ruling', async () => {
  const box = await room('[devices.pun]\nprofile = "deck-file"\nlink = "folder:decks"');
  await box.op('stop', 'pun');
  const screen = await attach(box);
  await spoolCards(box.spool, deckOf('A', 'B'), toDevice('pun'));
  const delivery = box.spool.outputs.claim('device:pun');
  delivery.checkpoint({ begun: 1 });
  delivery.settle({ kind: 'interrupted', reason: 'unplugged' });
  await screen.shows(/Pinned .*\n.*ACTION +TEST punch: card 1 is in doubt/);
  screen.type(':repunch 1\r');
  await screen.shows('punching again from card 1');
  await screen.lacks(PINNED_PANE);
});

test("the command line completes from the appliance's list, and remembers", async () => {
  const box = await room();
  const screen = await attach(box);
  screen.type(':repa\t');
  await screen.shows(/: repair *\n repair DEVICE +Tab rdr +lp1/);
  screen.type('l\t\r');
  await screen.shows('lp1 repaired');
  screen.type(':frobnicate\r');
  await screen.shows('ERROR: there is no operator command "frobnicate"');
  screen.type(`:${KEY.up}${KEY.up}`);
  await screen.shows(': repair lp1');
  screen.type('\x15devices\r');
  await screen.shows(/DEVICE +KIND +PROFILE/);
  screen.type(`q?${KEY.end}`);
  await screen.shows(/repair DEVICE +put right/);
});

test('pasted text goes to the command line, and is not taken for keys', async () => {
  const box = await room('');
  await spoolListing(box.spool, ['A'], { action: 'hold' });
  const screen = await attach(box);
  await screen.shows('print held');
  screen.type('\x1b[200~xy\nq\x1b[201~');
  await screen.shows(': xy q');
  expect(box.spool.jobs.find(1)).toBeDefined();
});

test("save writes to the console's own folder", async () => {
  const box = await room('');
  await spoolListing(box.spool, ['KEEP ME'], { action: 'hold' });
  const screen = await attach(box);
  await screen.shows('print held');
  screen.type('w"my listing.txt"\r');
  await screen.shows('job 1 print saved as');
  expect(readFileSync(join(box.folder, 'my listing.txt'), 'utf8')).toBe('KEEP ME\n');
});

test('long lists scroll to their ends, and filter', async () => {
  const box = await room('');
  box.spool.transaction(() => {
    for (let n = 1; n <= 900; n++) {
      box.spool.jobs.addOutputOnly(
        { name: `J${n}`, owner: n === 7 ? 'ada' : 'al', origin: 'test', routing: {} },
        [],
      );
    }
  });
  const screen = await attach(box);
  await screen.shows(/▶900 +J900/);
  screen.type(KEY.end);
  await screen.shows(/▶1 +J1 /);
  screen.type('/ada\r');
  await screen.shows(/only "ada".*\n.▶7 +J7 +ada.*\n. +.\n/);

  screen.type(`\t${KEY.home}`);
  await screen.shows(/899 newer.*\n.▶.* J1 spooled/);
  box.spool.messages.post({ source: 'test', text: 'LATEST' });
  await screen.shows(/900 newer.*\n.▶.* J1 spooled/);
  screen.type('/job 33 \r');
  await screen.shows('only "job 33"');
  await screen.shows('J33 spooled');
  expect(screen.text()).not.toMatch(/J1 spooled|J330/);
  screen.type('\x1b');
  await screen.shows('LATEST');
});

test('consoles share an appliance, outlive its restart, and find what was pinned still there', async () => {
  const box = site('');
  const first = await box.serve();
  const [one, other] = await Promise.all([attach(box), attach(box)]);
  await box.run('submit', box.write('deck', 'NET OP CALL ME\nDATA\n'));
  for (const screen of [one, other]) await screen.shows(/Pinned .*\n.*CALL ME/);
  other.type('q');
  expect(await other.exited).toBe(0);

  await first.kill();
  await one.shows('NOT CONNECTED');
  await box.serve();
  await one.lacks('NOT CONNECTED');
  await box.run('submit', box.write('second', 'DATA\n'));
  await one.shows(/2 +SECOND/);
  await one.shows(/Pinned .*\n.*CALL ME/);
  expect(one.seen.bells).toBe(1);
});

test('the demo opens on the console with its deck running, and f feeds another', async () => {
  const screen = watched(['demo'], { columns: 132, rows: 50 });
  await screen.shows(/Pinned .*\n.*NET OP +WELCOME/);
  await screen.shows(/Paper in lp1[^]*MUSEUM/);
  screen.type('f');
  await screen.shows(/▶2 +MUSEUM/);
  screen.type('q');
  expect(await screen.exited).toBe(0);
  expect(screen.text()).toContain('The demo is over');
  const [, pdf] = /On green-bar paper: (\S+)/.exec(screen.text());
  expect(readFileSync(pdf, 'latin1')).toMatch(/^%PDF/);
  rmSync(dirname(dirname(pdf)), { recursive: true });
});
