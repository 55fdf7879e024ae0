import { setImmediate } from 'node:timers/promises';
import { expect, onTestFinished, test, vi } from 'vitest';
import { PacedWriter } from '../../../../devices/flow/paced-writer.js';
import {
  bareWire,
  batches,
  expectStillStopped,
  LABEL,
  never,
  numbered,
  pageOf,
  rig,
  spyOn,
  tally,
} from '../../rig.js';

const generic = { profile: 'generic-printer', speed: 50 };
const print = (session, pages, progress = tally(), signal = never) =>
  session.print(LABEL, batches(pages.map((page) => (page.strikes ? page : pageOf(page)))), progress, signal);

/**
 * A driver relies on its wire to deliver within a few milliseconds of the machine's time, which a pseudo-terminal on a
 * busy computer does not. This makes the driver wait, before each piece, until no byte is in transit either way.
 */
function removeWireDelay(sim, tap) {
  const bytes = { sent: 0, received: 0 };
  tap.listen((direction, { length }) => (bytes[direction] += length));
  const send = spyOn(sim, 'send');
  const said = () => send.mock.calls.reduce((count, [{ length }]) => count + length, 0);
  const { ready } = PacedWriter.prototype;
  spyOn(PacedWriter.prototype, 'ready').mockImplementation(async function (...piece) {
    while (sim.received < bytes.sent || bytes.received < said()) await setImmediate();
    await ready.apply(this, piece);
  });
}

test('sends CR LF, a bare CR to overprint, and FF, so that the last line of a short job prints at once', async () => {
  const wire = await bareWire();
  const { connect } = await rig({ profile: 'generic-printer', link: wire.link });
  const strikes = [
    { line: 2, text: 'TITLE' },
    { line: 2, text: '_____' },
    { line: 4, text: 'END' },
  ];
  await print(await connect(), [{ strikes }]);
  await expect.poll(() => wire.heard).toBe('\r\nTITLE\r_____\r\n\r\nEND\r\n\f');
});

test('full lines are single-spaced, and full and blank pages take one sheet each', async () => {
  const { sim, connect } = await rig(generic);
  const [full] = numbered(1, 66, 132);
  await print(await connect(), [full, [], full]);
  await expect.poll(() => sim.paper.pages).toEqual([full, [], full]);
  await expect.poll(() => sim.paper.position).toBe(3 * 66);
  expect(sim.overruns).toBe(0);
});

test('a form shorter than 66 lines has no blank sheet between pages', async () => {
  const { sim, connect } = await rig({ ...generic, lines: 24 });
  const pages = numbered(3, 24);
  await print(await connect(), pages);
  await expect.poll(() => sim.paper.pages).toEqual(pages);
});

test('stays stopped when a status byte follows XOFF', async () => {
  const wire = await bareWire();
  const { connect, panel, tap } = await rig({
    profile: 'generic-printer',
    link: wire.link,
    stall_seconds: 1,
  });
  const printing = print(await connect(), numbered(1, 20));
  await expect.poll(() => wire.heard).not.toBe('');
  wire.say('\x13\x1b[0n');
  await expect.poll(() => panel.shown?.message).toMatch('XOFF');
  const atStop = wire.heard.length;
  wire.say('\x00?');
  await expect.poll(() => String(tap.latest.at(-1).bytes)).toMatch(/\?$/);
  await expectStillStopped();
  expect(wire.heard.length).toBe(atStop);
  wire.say('\x11');
  await printing;
  expect(panel.shown).toBeUndefined();
});

test('goes on unasked when the paper is reloaded, and never counts a page that is not on paper', async () => {
  const { sim, connect, panel, tap } = await rig(generic);
  removeWireDelay(sim, tap);
  const pages = numbered(8, 30);
  const claimed = [];
  const progress = {
    begun: (count) => count === 4 && sim.inject('paper-out'),
    finished: (count) => claimed.push([count, sim.paper.lines.length]),
  };
  const printing = print(await connect(), pages, progress);
  await expect.poll(() => panel.shown?.code).toBe('off-line');
  for (const [count, printed] of claimed) expect(printed).toBeGreaterThanOrEqual(count * 30);
  await sim.repair();
  await printing;
  expect(claimed[0][0]).toBe(1);
  expect(claimed.at(-1)[0]).toBe(8);
  await expect.poll(() => sim.paper.pages).toEqual(pages);
});

test('a pulled cable ends the print, and the next session can eject', async () => {
  const { sim, connect } = await rig({ ...generic, speed: 5 });
  const progress = tally();
  const printing = print(await connect(), numbered(20, 60), progress);
  await expect.poll(() => sim.paper.lines.length).toBeGreaterThan(3);
  sim.unplug();
  await expect(printing).rejects.toMatchObject({ code: 'unplugged' });
  await expect(connect()).rejects.toMatchObject({ code: 'absent' });
  await sim.replug();
  await (await connect()).eject(never);
  await expect.poll(() => sim.idle && sim.paper.atTopOfSheet).toBe(true);
  expect(progress.counts.finished * 60).toBeLessThanOrEqual(sim.paper.lines.length);
});

test('a job that is cancelled while the printer is jammed does not go on', async () => {
  const { sim, connect, panel, tap } = await rig(generic);
  const session = await connect();
  const cancel = new AbortController();
  const progress = { begun: (count) => count === 2 && sim.inject('jam'), finished: () => {} };
  const printing = print(session, numbered(50, 10), progress, cancel.signal);
  await expect.poll(() => panel.shown).toBeDefined();
  let after = '';
  tap.listen((direction, bytes) => (after += direction === 'sent' ? bytes : ''));
  cancel.abort();
  await expect(printing).rejects.toThrow();
  await sim.repair();
  await session.eject(never);
  expect(after).toBe('\r\f');
});

test('a stop before the first byte does not hold up the end of the output', async () => {
  const wire = await bareWire();
  const { connect, tap } = await rig({ profile: 'generic-printer', link: wire.link, stall_seconds: 600 });
  const session = await connect();
  wire.say('\x13');
  await expect.poll(() => tap.latest).toHaveLength(1);
  const ejecting = session.eject(never);
  await expectStillStopped();
  const now = performance.now.bind(performance);
  vi.spyOn(performance, 'now').mockImplementation(() => now() + 60_000);
  onTestFinished(() => vi.restoreAllMocks());
  let done = false;
  void ejecting.then(() => (done = true));
  wire.say('\x11');
  // Taken for a full buffer, that stop would be waited out for half a minute.
  await expect.poll(() => done, { timeout: 25_000 }).toBe(true);
});

test('a stop between pages wastes no sheet', async () => {
  const { sim, connect } = await rig(generic);
  const session = await connect();
  const stop = new AbortController();
  async function* pages() {
    yield [pageOf(['ONE'])];
    stop.abort();
    yield [pageOf(['TWO'])];
  }
  await expect(session.print(LABEL, pages(), tally(), stop.signal)).rejects.toThrow();
  await session.eject(never);
  await print(session, [['TWO']]);
  await expect.poll(() => sim.paper.pages).toEqual([['ONE'], ['TWO']]);
});
