import { appendFileSync, existsSync, readdirSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { loadConfig } from '../../../src/appliance/config.js';
import { builtInProfiles } from '../../../src/config/profiles.js';
import { site } from '../../support/chadbox.js';
import { logOf, pinnedOf } from '../../support/spool.js';
import { hostRig, listing } from '../mainframe.js';

const TRAILED = 'printer = "lpt"\nend_of_job = "^EOJ"';

function room(keys) {
  const box = site(`[hosts.sim]\ntype = "simh"\nreader = "cdr"\n${keys}`);
  const path = (name) => join(box.folder, name);
  const documents = path('spool/documents');
  return {
    box,
    path,
    print: (text) => appendFileSync(path('lpt'), text),
    spooled: (text) => () =>
      readdirSync(documents).some((name) => readFileSync(join(documents, name), 'latin1').includes(text)),
    async take() {
      await expect.poll(() => existsSync(path('cdr'))).toBe(true);
      renameSync(path('cdr'), path('hopper'));
      return readFileSync(path('hopper'), 'latin1');
    },
    async start() {
      const appliance = await box.start();
      await expect
        .poll(() => appliance.spool.ledger('followed-files:sim', { parse: (x) => x }).entries())
        .not.toEqual([]);
      return { ...hostRig(appliance, 'sim'), dispatcher: appliance.dispatcher, stop: () => appliance.stop() };
    },
  };
}

test('two decks are each read once, the second after the first has printed, and each gets its own output', async () => {
  const { path, print, take, start } = room(
    `printer = "lpt"\npunch = "cdp"\nidle_seconds = 0.2\njob_card = '^JOB (?<name>\\w+)'`,
  );
  const sim = await start();
  await sim.submit(['JOB ONE', 'A', 'JOB TWO']);
  expect(await take()).toBe('JOB ONE\nA\n');
  expect(sim.jobs()[1]).toBe('TWO queued');
  print('FIRST');
  expect(await take()).toBe('JOB TWO\n');
  appendFileSync(path('cdp'), 'CARD\n~eor\n');
  await expect.poll(() => sim.cards(2)).toHaveLength(2);
  print('\fSECOND\n');
  await expect.poll(sim.jobs).toEqual(['ONE done', 'TWO done']);
  expect([await sim.printed(1), await sim.printed(2), existsSync(path('cdr'))]).toEqual([
    ['FIRST'],
    ['SECOND'],
    false,
  ]);
});

test("printing is not a job's while its deck is untaken, and cancel takes the deck back", async () => {
  const { path, print, start } = room(TRAILED);
  const sim = await start();
  await sim.submit(['A']);
  await expect.poll(sim.jobs).toEqual(['DECK at-host']);
  print('BOOT\nEOJ\n\f');
  await expect.poll(sim.jobs).toEqual(['DECK at-host', 'SIM done']);
  sim.spool.jobs.cancel(1);
  await expect.poll(() => existsSync(path('cdr'))).toBe(false);
});

test('a file in the way is left alone, and with no printer a job is over once it is put out', async () => {
  const { box, take } = room('reader_format = "bin"');
  box.write('cdr', 'THEIRS');
  const sim = hostRig(await box.start(), 'sim');
  await sim.submit(['A9']);
  await expect.poll(() => pinnedOf(sim.spool).join()).toContain('is in the way');
  expect(await take()).toBe('THEIRS');
  await expect.poll(sim.jobs).toEqual(['DECK done']);
  expect(await take()).toBe('\x00\x90\x10\x00'.padEnd(160, '\0'));
});

test('follows a file across truncation and replacement, and skips what it held at first', async () => {
  const { box, path, print, start } = room(TRAILED);
  print('OLD\nEOJ\n\f');
  const sim = await start();
  const changes = [
    () => print('GROWN\nEOJ\n\f'),
    () => box.write('lpt', 'SHORT\nEOJ\n\f'),
    () => box.write('lpt', 'LONGER THAN IT EVER WAS\nEOJ\n\f'),
    () => renameSync(path(box.write('new', 'RENAMED\nEOJ\n\f')), path('lpt')),
    () => [rmSync(path('lpt')), print('RENAMED\nEOJ\n\f')],
  ];
  const firstLines = [];
  for (const [index, change] of changes.entries()) {
    change();
    await expect.poll(sim.jobs).toHaveLength(index + 1);
    firstLines.push((await sim.printed(index + 1))[0]);
  }
  expect(firstLines).toEqual(['GROWN', 'SHORT', 'LONGER THAN IT EVER WAS', 'RENAMED', 'RENAMED']);
});

test('the same job run again, writing the same file over, prints again', async () => {
  const { box, take, start } = room(TRAILED);
  const sim = await start();
  for (const id of [1, 2]) {
    await sim.submit(['A']);
    await take();
    box.write('lpt', 'SAME\nEOJ\n\f');
    await expect.poll(() => sim.printed(id)).toEqual(['SAME', 'EOJ']);
  }
});

test('after a crash in mid-listing nothing is repeated and nothing is missed', async () => {
  const { box, print, spooled, start } = room(TRAILED);
  await (await start()).stop();
  const { kill } = await box.serve();
  print('ONE\nEOJ\n\fTWO BEGINS\n');
  await expect.poll(spooled('TWO BEGINS')).toBe(true);
  await kill();
  print('TWO ENDS\nEOJ\n\fTHREE\nEOJ\n\f');
  const sim = await start();
  await expect.poll(() => sim.printed(3)).toEqual(['THREE', 'EOJ']);
  expect([await sim.printed(1), await sim.printed(2), sim.output(2).incomplete]).toEqual([
    ['ONE', 'EOJ'],
    ['TWO BEGINS', 'TWO ENDS', 'EOJ'],
    false,
  ]);
});

test('half a listing that follows blank paper is not filed twice after a stop', async () => {
  const { print, spooled, start } = room(TRAILED);
  const first = await start();
  print('\n\fHALF\n');
  await expect.poll(spooled('HALF')).toBe(true);
  await first.stop();
  print('EOJ\n\f');
  const sim = await start();
  await expect.poll(() => sim.printed(1)).toEqual(['HALF', 'EOJ']);
  expect(sim.jobs()).toEqual(['SIM done']);
});

test('half a listing whose file was begun anew while we were stopped is kept, as incomplete', async () => {
  const { box, print, spooled, start } = room(TRAILED);
  const first = await start();
  print('ONE\nEOJ\n\fHALF\n');
  await expect.poll(spooled('HALF')).toBe(true);
  await first.stop();
  box.write('lpt', 'A NEW RUN, LONGER THAN THE OLD\nEOJ\n\f');
  const sim = await start();
  await expect.poll(() => sim.printed(3)).toEqual(['A NEW RUN, LONGER THAN THE OLD', 'EOJ']);
  expect([await sim.printed(2), sim.output(2).incomplete]).toEqual([['HALF'], true]);
});

test('punching that is not in the format is kept and held, and what follows is still read', async () => {
  const { path, start } = room('punch = "cdp"\nidle_seconds = 0.2');
  const sim = await start();
  appendFileSync(path('cdp'), `${'X'.repeat(81)}\n`);
  await expect.poll(() => sim.output(1, 'punch')?.reason).toMatch(/cannot be read .*80 columns/);
  appendFileSync(path('cdp'), 'GOOD\n');
  await expect.poll(() => sim.punched(2)).toEqual(['GOOD']);
});

test('a printer file in a folder that is not there is reported', async () => {
  const { spool } = await room('printer = "nowhere/lpt"').box.start();
  await expect.poll(() => pinnedOf(spool).join()).toMatch(/cannot read .*nowhere.lpt .*correct the path/);
});

const DOS = 'system = "dos360"\nprinter = "lpt"';

test.each(builtInProfiles('system').flatMap((system) => ['hercules', 'simh'].map((type) => [system, type])))(
  'the system %s suits a %s host',
  async (system, type) => {
    const { file } = site(`[hosts.h]\ntype = "${type}"\nsystem = "${system}"\nprinter = "file:x"`);
    expect((await loadConfig(file)).hosts.at(-1).settings.system).toBe(system);
  },
);

test('with DOS, a missing end card is added, and what is printed ahead of the job card joins the listing', async () => {
  const { print, take, start } = room(DOS);
  const sim = await start();
  await sim.submit(['// JOB ONE', 'A']);
  expect(await take()).toBe('// JOB ONE\nA\n/&\n');
  print('// LOG\n\f// JOB ONE\nEOJ ONE\n\f');
  await expect.poll(sim.jobs).toEqual(['ONE done']);
  expect(await sim.printed(1)).toEqual(['// LOG', '// JOB ONE', 'EOJ ONE']);
  expect(logOf(sim.spool).join()).toContain('so /& was added');
});

test('with MVS, decks are split and named as JCL, and get their listings', async () => {
  const { print, take, start } = room('system = "mvs"\nprinter = "lpt"');
  const sim = await start();
  await sim.submit(['//ONE JOB', '//IN DD DATA', '//NOT JOB', '/*', '//TWO JOB']);
  expect(await take()).toBe('//ONE JOB\n//IN DD DATA\n//NOT JOB\n/*\n');
  print(listing('HELLO', 'ONE', 7));
  expect(await take()).toBe('//TWO JOB\n');
  expect(await sim.printed(1)).toEqual(['HELLO']);
});

test('a guest that waits for its operator keeps its listing open, and the next deck waits', async () => {
  const { path, print, spooled, take, start } = room(`${DOS}\npunch = "cdp"\nidle_seconds = 0.05`);
  const sim = await start();
  await sim.submit(['// JOB ONE', '/&', '// JOB TWO', '/&']);
  await take();
  print('\f// JOB ONE\n// PAUSE\n');
  await expect.poll(spooled('PAUSE')).toBe(true);
  // Several silences pass, each of which would have ended the listing.
  await setTimeout(300);
  expect([sim.jobs(), existsSync(path('cdr'))]).toEqual([['ONE at-host', 'TWO queued'], false]);
  print('EOJ ONE\n\f');
  await take();
  expect([await sim.printed(1), sim.output(1).incomplete]).toEqual([
    ['// JOB ONE', '// PAUSE', 'EOJ ONE'],
    false,
  ]);
});

test('stopping a job ends the wait for a trailer and keeps the listing, or takes back a deck that is untaken', async () => {
  const { path, print, spooled, take, start } = room(DOS);
  const sim = await start();
  await sim.submit(['// JOB ONE', '/&', '// JOB TWO', '/&']);
  await take();
  print('\f// JOB ONE\n// PAUSE\n');
  await expect.poll(spooled('PAUSE')).toBe(true);
  await sim.dispatcher.stopJob(1);
  await expect.poll(sim.jobs).toEqual(['ONE done', 'TWO at-host']);
  expect(sim.output(1).incomplete).toBe(true);
  await sim.dispatcher.stopJob(2);
  expect([sim.jobs()[1], existsSync(path('cdr'))]).toEqual(['TWO failed', false]);
});
