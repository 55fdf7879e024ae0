import { execFileSync } from 'node:child_process';
import { EventEmitter, on } from 'node:events';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { DeviceFault } from '../../devices/fault.js';
import { deckOf, textsOf } from '../support/cards.js';
import { scratch } from '../support/scratch.js';
import { dispatcherOn, logOf, openSpool, pinnedOf, identity } from '../support/spool.js';

/** Time passes only when the test says so. */
function manualClock() {
  const sleepers = new Set();
  return {
    sleepers,
    now: () => 0,
    sleep: (ms, signal) =>
      new Promise((resolve, reject) => {
        const sleeper = { ms, resolve };
        if (signal.aborted) return reject(signal.reason);
        sleepers.add(sleeper);
        signal.addEventListener('abort', () => {
          sleepers.delete(sleeper);
          reject(signal.reason);
        });
      }),
  };
}

/** A reader whose events the test makes; `feed` resolves once the station has stored them. */
async function machineRoom(endOfDeckMs, spool = openSpool(), sendsUnasked = false) {
  const wire = new EventEmitter();
  const clock = manualClock();
  const room = { spool, clock, dispatcher: dispatcherOn(spool, clock) };
  async function* read(signal) {
    for await (const [event, stored] of on(wire, 'event', { signal })) {
      yield event;
      stored();
    }
  }
  const connect = async (panel) => {
    room.panel = panel;
    return { read, lost: new AbortController().signal, close: async () => {} };
  };
  room.dispatcher.addDevice(identity('rdr'), { kind: 'reader', endOfDeckMs, sendsUnasked, connect });
  room.dispatcher.open();
  room.feed = async (...events) => {
    for (const event of events) {
      await expect.poll(() => wire.listenerCount('event')).toBe(1);
      const made = Array.isArray(event)
        ? { kind: 'cards', cards: deckOf(...event) }
        : typeof event === 'string'
          ? { kind: event }
          : event;
      await new Promise((stored) => wire.emit('event', made, stored));
    }
  };
  room.decks = () =>
    Promise.all(spool.jobs.list({ limit: 9 }).map(({ deck }) => textsOf(spool.documents.read(deck))));
  return room;
}

test('a deck ends at the end-of-file button and at the end-of-job card', async () => {
  const { feed, decks } = await machineRoom(5000);
  await feed(['A'], 'end-of-file', 'end-of-file', ['$JOB B', '$EOJ', 'C']);
  expect(await decks()).toEqual([['A'], ['$JOB B', '$EOJ']]);
});

test('a deck ends once the hopper has stayed empty, and a reload in time goes on with it', async () => {
  const { feed, decks, clock } = await machineRoom(5000);
  await feed(['A'], 'hopper-empty', ['B'], 'hopper-empty', 'hopper-empty');
  expect([await decks(), [...clock.sleepers].map(({ ms }) => ms)]).toEqual([[], [5000]]);
  for (const { resolve } of clock.sleepers) resolve();
  await expect.poll(decks).toEqual([['A', 'B']]);
});

test('with the timer off a deck is loaded in handfuls, until the operator ends it', async () => {
  const { feed, decks, clock, dispatcher } = await machineRoom(undefined);
  await feed(['A'], 'hopper-empty', ['B'], 'hopper-empty');
  expect(clock.sleepers.size).toBe(0);
  await dispatcher.find('reader').endDeck();
  expect(await decks()).toEqual([['A', 'B']]);
});

test('a misread last card does not end the deck', async () => {
  const { feed, clock, panel } = await machineRoom(5000);
  await feed(['A'], 'hopper-empty');
  panel.fault(new DeviceFault('read-check', 'misread'));
  expect(clock.sleepers.size).toBe(0);
});

async function restart({ dispatcher, spool }) {
  await dispatcher.close();
  spool.close();
  return machineRoom(5000, openSpool(spool.folder));
}

test('a deck left between handfuls goes on by itself after a restart', async () => {
  const before = await machineRoom(5000);
  await before.feed(['A', 'B'], 'hopper-empty');
  const { feed, decks } = await restart(before);
  await feed(['C'], 'end-of-file');
  expect(await decks()).toEqual([['A', 'B', 'C']]);
});

test('a reader cut off with a card perhaps in flight waits for the operator', async () => {
  const before = await machineRoom(5000);
  await before.feed(['A', 'B']);
  const { feed, decks, spool, dispatcher } = await restart(before);
  await expect
    .poll(() => pinnedOf(spool))
    .toEqual([expect.stringContaining('card 2, "B", is the last one stored')]);
  expect(dispatcher.device('rdr').status().state).toBe('stopped');
  dispatcher.device('rdr').start();
  await feed(['C'], 'end-of-file');
  expect([await decks(), pinnedOf(spool)]).toEqual([[['A', 'B', 'C']], []]);
});

test('so does one cut off at the first card of a deck', async () => {
  const before = await machineRoom(5000);
  await before.feed(['A'], 'end-of-file');
  before.panel.picking();
  const { spool } = await restart(before);
  await expect.poll(() => pinnedOf(spool)).toEqual([expect.stringContaining('cut off between decks')]);
});

test('a deck with a card that came flawed is held, and the next deck is not', async () => {
  const { feed, spool } = await machineRoom(5000);
  await feed(
    ['A'],
    { kind: 'cards', cards: deckOf('CUT'), flaw: 'too long' },
    'end-of-file',
    ['B'],
    'end-of-file',
  );
  expect(spool.jobs.list({ limit: 9 }).map(({ held }) => held)).toEqual([true, false]);
  expect(logOf(spool)).toContainEqual(expect.stringContaining('card 2: too long'));
});

/** The spool as a crash would leave it now. */
function copyOf({ folder }) {
  const copy = scratch();
  execFileSync('cp', ['-a', `${folder}/.`, copy]);
  return openSpool(copy);
}

test('the next card is not asked for until the last is synced, however often that fails', async () => {
  const { feed, decks, clock, spool } = await machineRoom(5000);
  await feed(['A']);
  const handle = await open(spool.folder);
  await handle.close();
  const sync = vi.spyOn(Object.getPrototypeOf(handle), 'datasync').mockRejectedValueOnce(new Error('EIO'));
  const warn = vi.spyOn(console, 'warn').mockReturnValue();
  onTestFinished(() => [sync, warn].forEach((spy) => spy.mockRestore()));
  let stored = false;
  const fed = feed(['B']).then(() => (stored = true));
  await expect.poll(() => clock.sleepers.size).toBe(1);
  expect(stored).toBe(false);
  for (const { resolve } of clock.sleepers) resolve();
  await fed.then(() => feed('end-of-file'));
  expect(await decks()).toEqual([['A', 'B']]);
});

test('after a restart an empty hopper does not end a deck, but the operator can', async () => {
  const before = await machineRoom(5000);
  await before.feed(['A', 'B'], 'hopper-empty');
  const { feed, decks, clock, spool, dispatcher } = await restart(before);
  await feed('hopper-empty');
  expect([clock.sleepers.size, pinnedOf(spool)]).toEqual([
    0,
    [expect.stringMatching(/card 2, "B".*"end rdr"/)],
  ]);
  await dispatcher.find('reader').endDeck();
  expect([await decks(), pinnedOf(spool)]).toEqual([[['A', 'B']], []]);
});

test('a crash just after a deck became a job does not cost the next deck', async () => {
  const before = await machineRoom(undefined);
  let crashed;
  before.spool.changes.listen(({ kind }) => kind === 'job' && (crashed ??= copyOf(before.spool)));
  await before.feed(['A'], 'hopper-empty', 'end-of-file');
  const { feed, decks } = await machineRoom(undefined, crashed);
  await feed(['B'], 'end-of-file');
  expect(await decks()).toEqual([['A'], ['B']]);
});

test('a reader that sends unasked, and is found sending after a crash, has that deck held', async () => {
  const before = await machineRoom(5000, openSpool(), true);
  await before.feed('hopper-empty');
  const { feed, spool } = await machineRoom(5000, copyOf(before.spool), true);
  await feed(['THE TAIL'], 'end-of-file', ['THE NEXT'], 'end-of-file');
  expect(spool.jobs.list({ limit: 9 }).map(({ held }) => held)).toEqual([true, false]);
  expect(logOf(spool)).toContainEqual(expect.stringContaining('feed again any deck that has no job'));

  await before.dispatcher.close();
  const orderly = await machineRoom(5000, copyOf(before.spool), true);
  await orderly.feed(['WHOLE'], 'end-of-file');
  expect(orderly.spool.jobs.get(1).held).toBe(false);
});

test('a half-read deck that is damaged in the spool stops the reader, which asks for the lost cards', async () => {
  const before = await machineRoom(undefined);
  await before.feed(['A'], ['B'], ['C'], 'hopper-empty');
  const folder = join(before.spool.folder, 'documents');
  const file = join(folder, readdirSync(folder)[0]);
  writeFileSync(file, readFileSync(file).fill(1, 200, 201));
  const { feed, decks, spool, dispatcher } = await restart(before);
  await expect
    .poll(() => pinnedOf(spool))
    .toEqual([expect.stringMatching(/is damaged.*card 1, "A".*"start rdr"/)]);
  expect(dispatcher.device('rdr').status().state).toBe('stopped');
  dispatcher.device('rdr').start();
  await feed(['B', 'C'], 'end-of-file');
  expect(await decks()).toEqual([['A', 'B', 'C']]);
});
