import { expect, test } from 'vitest';
import { driver } from '../../../devices/drivers/printers/printer.js';
import { bareWire, batches, LABEL, never, numbered, pageOf, rig, tally } from '../rig.js';

const print = (session, pages, progress = tally()) =>
  session.print(LABEL, batches(pages.map(pageOf)), progress, never);

test.each(['xon-xoff', 'rts-cts', 'dtr-dsr', 'etx-ack'])(
  '%s keeps a slow printer from overrunning, also with its paper out',
  async (flow_control) => {
    const slow = { characters_per_second: 400 };
    const { sim, connect, panel } = await rig({
      profile: 'generic-printer',
      flow_control,
      sim: slow,
      speed: 30,
    });
    const pages = numbered(8, 30);
    const progress = { ...tally(), begun: (count) => count === 3 && sim.inject('paper-out') };
    const printing = print(await connect(), pages, progress);
    await expect.poll(() => panel.shown?.code).toBe('off-line');
    await sim.repair();
    await printing;
    await expect.poll(() => sim.paper.pages).toEqual(pages);
    expect(sim.overruns).toBe(0);
  },
);

test('pacing alone keeps to the rated speed of a printer that is slower than its line', async () => {
  const paced = {
    flow_control: 'none',
    characters_per_second: 100,
    buffer: 256,
    sim: { flow_control: 'none' },
  };
  const { sim, connect } = await rig({ profile: 'generic-printer', ...paced, speed: 40 });
  const start = performance.now();
  await print(await connect(), numbered(2, 30));
  expect((performance.now() - start) * 40).toBeGreaterThan((2 * 30 * 60 * 1000) / 100);
  await expect.poll(() => sim.paper.pages).toEqual(numbered(2, 30));
});

test('an ETX never falls inside a control sequence, and no block is over half the buffer', async () => {
  const wire = await bareWire((text, { say }) => say('\x06'.repeat(text.split('\x03').length - 1)));
  const settings = { flow_control: 'etx-ack', buffer: 64, newline: "ESC '[1e' CR", baud: 115200 };
  const { connect } = await rig({ profile: 'generic-printer', link: wire.link, ...settings });
  await print(await connect(), numbered(1, 12, 23));
  const blocks = wire.heard.split('\x03');
  expect(Math.max(...blocks.map(({ length }) => length))).toBeLessThanOrEqual(32);
  expect(blocks.flatMap((block) => block.match(/\x1b\[1e\r/g) ?? [])).toHaveLength(12);
});

test('a printer that answers only a later ETX has lost a block', async () => {
  const wire = await bareWire((_, { heard, say }) => heard.endsWith('\x03\x03') && say('\x06'));
  const settings = { flow_control: 'etx-ack', stall_seconds: 1 };
  const { connect } = await rig({ profile: 'generic-printer', link: wire.link, ...settings });
  const progress = tally();
  await expect(print(await connect(), [['LOST']], progress)).rejects.toThrow('a block was lost');
  expect(progress.counts.finished).toBe(0);
});

/** A printer on a port whose modem lines the test sets. `onWrite` is told how many writes there have been. */
async function withLines(onWrite) {
  const port = { lines: { cts: true, dsr: true, dcd: true }, writes: 0 };
  const link = {
    open: async (_, receive) => ({
      lost: never,
      metered: false,
      write: async () => onWrite(++port.writes, port.lines, (byte) => receive(Buffer.of(byte))),
      modemLines: async () => ({ ...port.lines }),
      portStatus: async () => undefined,
      close: async () => {},
    }),
  };
  const device = driver.create(driver.settings.parse({}), link, 1);
  return { port, connect: () => device.connect({ fault() {}, clear() {} }, never) };
}

test('DSR dropping with XOFF means busy', async () => {
  const { connect, port } = await withLines((writes, lines, say) => {
    if (writes !== 2) return;
    const busy = (is) => {
      lines.dsr = !is;
      say(is ? 0x13 : 0x11);
    };
    busy(true);
    setTimeout(busy, 500, false);
  });
  await print(await connect(), numbered(1, 5));
  expect(port.writes).toBeGreaterThan(2);
});

test('DSR dropping by itself means switched off, until it rises', async () => {
  const { connect, port } = await withLines((writes, lines) => (lines.dsr = writes !== 2));
  await expect(print(await connect(), numbered(1, 5))).rejects.toThrow('DSR has dropped');
  expect(port.writes).toBe(2);
  await expect(connect()).rejects.toThrow('DSR has dropped');
  port.lines.dsr = true;
  await print(await connect(), [['AGAIN']]);
});

test('a DSR that is not wired says nothing', async () => {
  const { connect, port } = await withLines(() => {});
  port.lines.dsr = false;
  await print(await connect(), [['THREE WIRES']]);
  expect(port.writes).toBeGreaterThan(0);
});
