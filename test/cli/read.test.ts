import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { startSim } from '../../firmware-sims/start.js';
import { systemClock } from '../../src/base/clock.js';
import { gather } from '../../src/media/batches.js';
import { readDeck } from '../../src/media/deck.js';
import { bareWire } from '../devices/rig.js';
import { deckOf, numbered } from '../support/cards.js';
import { site } from '../support/chadbox.js';
import { scratch } from '../support/scratch.js';
import { sequenced } from './folder-with.js';

const config = (link, more = '') => `spool = "spool"
  [devices.rdr]
  profile = "documation-m1000"
  link = "${link}"
  end_of_deck_seconds = false
  ${more}`;

async function room() {
  const it = site(config('emulated', 'speed = 20'));
  const appliance = await it.start();
  return withReader(it, appliance.devices.get('rdr').sim);
}

function withReader(it, sim) {
  const status = async () => (await it.op('devices'))[0];
  return {
    ...it,
    sim,
    status,
    text: (name) => readFileSync(join(it.folder, name), 'utf8'),
    has: (name) => existsSync(join(it.folder, name)),
    counted: (count) => expect.poll(async () => (await status()).work?.count).toBe(count),
    feed(cards) {
      sim.load(cards);
      sim.pressEndOfFile();
    },
    /** A client that the test can take away. */
    attend(file, passes = 1) {
      const leave = new AbortController();
      const request = { call: 'read', file: join(it.folder, file), passes, handfuls: false };
      const gone = it.client.call(request, { signal: leave.signal }).catch(() => {});
      return () => (leave.abort(), gone);
    },
  };
}

const textOf = (lines) => `${lines.join('\n')}\n`;

test('control cards are archived like any other, and the next deck runs', async () => {
  const { run, counted, feed, text, op } = await room();
  const deck = ['NET OP HELLO', '$JOB A', '$EOJ', '', 'AFTER', ''];
  const reading = run('read', 'box.txt');
  await counted(0);
  feed(deck);
  expect(await reading).toMatchObject({ status: 0, stdout: '6 cards written to box.txt\n' });
  expect([text('box.txt'), await op('jobs')]).toEqual([textOf(deck), []]);
  feed(['$JOB B']);
  await expect.poll(() => op('jobs')).toMatchObject([{ name: 'B' }]);
});

test.each([
  ['box.svg', /^<(\?xml|svg)[^]*<\/svg>\s*$/],
  ['box.pdf', /^%PDF-[^]*%%EOF\s*$/],
])('%s is a picture of the deck', async (file, whole) => {
  const { run, counted, feed, text } = await room();
  const reading = run('read', file);
  await counted(0);
  feed(['ONE', 'TWO']);
  expect(await reading).toMatchObject({ status: 0, stdout: `2 cards written to ${file}\n` });
  expect(text(file)).toMatch(whole);
});

test('a card that came flawed is named, the file is written, and the status is 1', async () => {
  const wire = await bareWire();
  const it = site(config(wire.link).replace('documation-m1000', 'text-reader'));
  await it.start();
  const { run, counted, text } = withReader(it);
  const reading = run('read', 'box.txt');
  await counted(0);
  wire.say(`ONE\n${'X'.repeat(90)}\nEND\n\x04`);
  expect(await reading).toMatchObject({ status: 1, stdout: expect.stringMatching(/^card 2: .*column 81/) });
  expect(text('box.txt')).toBe(textOf(['ONE', 'X'.repeat(80), 'END']));
});

test('a stopped reader is started for one deck, which is verified across a misread', async () => {
  const { run, feed, op, sim, status, folder, counted } = await room();
  const deck = [...deckOf('TEXT'), new Uint16Array(80).fill(0xfff)];
  await op('stop', 'rdr');
  const reading = run('read', 'box.bin', '--verify');
  await counted(0);
  feed(deck);
  await expect.poll(() => sim.stacker.length).toBe(2);
  sim.inject('misread');
  feed(deck);
  await expect.poll(async () => (await status()).fault?.code).toBe('read-check');
  await sim.repair();
  expect(await reading).toMatchObject({ status: 0, stdout: '2 cards written to box.bin, verified\n' });
  expect(await gather(readDeck([readFileSync(join(folder, 'box.bin'))], { from: 'bin' }))).toEqual(deck);
  expect((await status()).state).toBe('stopped');
});

test('a verify pass names the columns of a worn card that slips, and a card that was missed', async () => {
  const { run, counted, feed, sim, text } = await room();
  const reading = run('read', 'box.cards', '--verify');
  await counted(0);
  feed(['AB', ...numbered(6)]);
  await expect.poll(() => sim.stacker.length).toBe(7);
  sim.slip();
  feed(['AB', ...numbered(6).toSpliced(2, 1)]);
  const { status, stdout, stderr } = await reading;
  expect(stdout.split('\n')).toEqual([
    'card 1, column 1: 12-1 "A", then blank',
    'card 1, column 2: 12-2 "B", then 12-1 "A"',
    'card 1, column 3: blank, then 12-2 "B"',
    'card 4: not in the second reading: CARD 0003',
    '7 cards written to box.cards',
    'the second reading is in box.second.cards',
    '',
  ]);
  expect([status, stderr]).toEqual([1, expect.stringContaining('differ in 2 cards (7 cards, then 6)')]);
  expect([text('box.cards').slice(0, 3), text('box.second.cards').slice(0, 4)]).toEqual(['AB\n', ' AB\n']);
});

test('the deck of a client that went away is kept, and goes to another file only on request', async () => {
  const { run, attend, counted, sim, feed, text, op } = await room();
  const leave = attend('one.cards');
  await counted(0);
  sim.load(['A']);
  await counted(1);
  expect((await run('read', 'two.cards')).stderr).toContain('another "chadbox read" has rdr');
  await leave();
  feed(['B']);
  await expect.poll(async () => JSON.stringify(await op('log'))).toContain('a deck is kept for a file');
  expect((await run('read', 'two.cards')).stderr).toMatch(/kept 2 cards .*one.cards; add --resume/);
  expect((await run('read', 'two.cards', '--resume')).status).toBe(0);
  expect([text('two.cards'), await op('jobs')]).toEqual(['A\nB\n', []]);
});

test('the rest of a second reading is not run when the client comes back without --verify', async () => {
  const { run, attend, counted, sim, feed, op } = await room();
  const leave = attend('box.cards', 2);
  await counted(0);
  feed(['A', 'B', 'C']);
  await expect.poll(() => sim.stacker.length).toBe(3);
  await counted(0);
  sim.load(['A']);
  await counted(1);
  await leave();
  const resumed = run('read', 'box.cards');
  feed(['B', 'C']);
  expect([(await resumed).stdout, await op('jobs')]).toEqual([
    '3 cards written to box.cards, verified\n',
    [],
  ]);
});

test('--handfuls goes on past an empty hopper, until the operator ends the deck', async () => {
  const it = site(config('emulated', 'speed = 20').replace('false', '123'));
  // On this clock the wait for the end of a deck is over as soon as it begins.
  const { sleep } = systemClock;
  const clock = vi.spyOn(systemClock, 'sleep');
  clock.mockImplementation((ms, signal) => (ms === 123_000 ? Promise.resolve() : sleep(ms, signal)));
  onTestFinished(() => clock.mockRestore());
  const { run, counted, sim, op } = withReader(it, (await it.start()).devices.get('rdr').sim);
  const reading = run('read', '-', '--handfuls');
  await counted(0);
  sim.load(['A']);
  await counted(1);
  sim.load(['B']);
  await counted(2);
  await op('end');
  expect((await reading).stdout).toBe('A\nB\n');
});

test('--discard begins again, and a client that leaves before the first card leaves nothing', async () => {
  const { run, attend, counted, sim, feed, op } = await room();
  let leave = attend('one.cards');
  await counted(0);
  await leave();
  await counted(undefined);
  leave = attend('one.cards');
  await counted(0);
  sim.load(['OLD']);
  await counted(1);
  await leave();
  const reading = run('read', '-', '--discard');
  await counted(0);
  feed(['NEW']);
  expect([(await reading).stdout, await op('jobs')]).toEqual(['NEW\n', []]);
});

test('a format that cannot hold the deck leaves no file, and the deck need not be read again', async () => {
  const { run, counted, feed, folder } = await room();
  const reading = run('read', 'box.ebcdic');
  await counted(0);
  feed(['A', new Uint16Array(80).fill(0xfff)]);
  expect(await reading).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/card 2, column 1.*--resume/),
  });
  expect(readdirSync(folder).sort()).toEqual(['chadbox.toml', 'spool']);
  expect((await run('read', 'box.h80', '--resume')).stdout).toBe('2 cards written to box.h80\n');
});

test('what is bound to fail is refused before a card moves', async () => {
  const { run, write, sim, counted } = await room();
  sim.load(['$JOB HALF']);
  await counted(1);
  const said = await Promise.all([write('old', 'X'), 'no/file', 'new'].map((file) => run('read', file)));
  expect(said.map(({ status, stderr }) => `${status} ${stderr}`)).toEqual([
    expect.stringMatching(/^1 .*old exists.*--force/),
    expect.stringMatching(/^1 .*its folder does not exist/),
    expect.stringMatching(/^1 .*in the middle of a job's deck/),
  ]);
});

test('cards that were read before a crash are neither lost nor run', async () => {
  const folder = scratch();
  const sim = await startSim('documation-m1000', join(folder, 'tty'), { speed: 20 });
  onTestFinished(() => sim.stop());
  const { serve, run, counted, feed, text, has, op, status } = withReader(
    site(config('serial:tty'), folder),
    sim,
  );
  const first = await serve();
  const cut = run('read', 'box.cards');
  await counted(0);
  sim.load(['$JOB A', '$EOJ']);
  await counted(2);
  await first.kill();
  expect(await cut).toMatchObject({ status: 1, stderr: expect.stringContaining('so far are kept') });
  expect(has('box.cards')).toBe(false);

  await serve();
  await counted(2);
  // The crash may have come before the reader was seen at rest.
  if ((await status()).state === 'stopped') await op('start', 'rdr');
  const resumed = run('read', 'box.cards');
  feed(['C']);
  expect((await resumed).status).toBe(0);
  expect([text('box.cards'), await op('jobs')]).toEqual(['$JOB A\n$EOJ\nC\n', []]);
});

test('two cards that change places between the readings are said to be swapped', async () => {
  const { run, counted, feed, sim, text } = await room();
  const reading = run('read', 'box.cards', '--verify', '--label', 'Box 1');
  await counted(0);
  feed(['ONE', 'TWO', 'THREE', 'FOUR']);
  await expect.poll(() => sim.stacker.length).toBe(4);
  feed(['ONE', 'THREE', 'TWO', 'FOUR']);
  expect(await reading).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/^cards 2 and 3: swapped in the second reading\n4 cards written/),
    stderr: expect.stringContaining('differ in 2 cards'),
  });
  expect(JSON.parse(text('box.cards.label.json')).verified).toBe(false);
});

test('a deck is checked as it is read, and its label is kept beside it and in the log', async () => {
  const { run, counted, feed, sim, text, op, write } = await room();
  const deck = sequenced(10, 20, 40, 50).trimEnd().split('\n');
  write('box.second.cards', 'A BAD READING\n');
  const reading = run('read', 'box.cards', '--verify', '--label', 'Box 12, "payroll"');
  await counted(0);
  feed(deck);
  await expect.poll(() => sim.stacker.length).toBe(4);
  feed(deck);
  expect(await reading).toMatchObject({ status: 0, stderr: expect.stringContaining('PAY00030: missing') });
  expect((await reading).stderr).toContain('box.second.cards is from an earlier read');
  expect(await run('convert', 'box.second.cards', 'box.cards')).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('a deck with a label'),
  });
  const [{ sha256, notes }] = JSON.parse((await run('info', 'box.cards', '--json')).stdout);
  const date = expect.stringMatching(/^\d{4}-.*Z$/);
  expect(JSON.parse(text('box.cards.label.json'))).toEqual({
    label: 'Box 12, "payroll"',
    date,
    reader: 'rdr',
    cards: 4,
    sha256,
    verified: true,
    code: '029',
  });
  expect(notes).toEqual(['the holes are those of its label']);
  expect(JSON.stringify(await op('log'))).toContain(`read: 4 cards, verified, SHA-256 ${sha256}`);
  expect((await run('info', write('box.cards', sequenced(10)))).stdout).toContain('NOT those of its label');
});
