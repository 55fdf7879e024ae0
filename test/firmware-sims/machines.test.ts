// The sims are given raw bytes here, with no driver, to show that they punish a host that gets things wrong.
import { expect, onTestFinished, test } from 'vitest';
import { startSim } from '../../firmware-sims/start.js';

async function wired(model, options = {}) {
  const host = { heard: '', send: undefined };
  const cable = {
    path: 'test',
    plug: async (receive) => void (host.send = (text) => receive(Buffer.from(text, 'latin1'))),
    unplug() {},
    send: (bytes) => (host.heard += Buffer.from(bytes).toString('latin1')),
  };
  const sim = await startSim(model, cable, { speed: 1000, ...options });
  onTestFinished(() => sim.stop());
  return { sim, host };
}

async function printed(model, text, options = {}) {
  const { sim, host } = await wired(model, options);
  host.send(text);
  await expect.poll(() => sim.idle).toBe(true);
  return sim;
}

test('a Teletype smears after a full line unless it is given time, and piles up at column 72', async () => {
  const line = 'X'.repeat(72);
  expect((await printed('teletype-33', `${line}\r\nAB`)).smears).toBe(1);
  const filled = await printed('teletype-33', `${line}Y\r\n\0ab\f`);
  expect([filled.smears, filled.paper.sheets]).toEqual([0, [[[line, 'Y'.padStart(72)], ['AB']]]]);
});

test('a buffer says XOFF, says it again, and overruns if that is ignored', async () => {
  const { sim, host } = await wired('generic-printer', { speed: 1, buffer: 64, lineRate: 100_000 });
  sim.inject('paper-out');
  host.send('X'.repeat(100));
  await expect.poll(() => sim.overruns).toBe(36);
  expect(host.heard).toMatch(/^\x13{2,}$/);
  await sim.repair();
  await expect.poll(() => host.heard.at(-1)).toBe('\x11');
  expect(sim.paper.lines).toEqual(['X'.repeat(64)]);
});

test('a printer keeps to its rated speed', async () => {
  const { worked } = await printed('dec-la120', 'X'.repeat(360));
  expect(worked.to - worked.from).toBeCloseTo(2000, -1);
});

test('an Epson wraps at 80 columns unless it is condensed, and assumes 66 lines unless it is told', async () => {
  const wide = 'X'.repeat(132);
  expect((await printed('epson-escp', wide)).paper.lines).toHaveLength(2);
  expect((await printed('epson-escp', `\x0f${wide}`)).paper.lines).toEqual([wide]);
  expect((await printed('epson-escp', 'A\f', { lines: 24 })).paper.position).toBe(66);
  expect((await printed('epson-escp', '\x1bC\x00\x04A\f', { lines: 24 })).paper.position).toBe(24);
});

test('a Proprinter cannot overprint until its automatic line feed is off', async () => {
  expect((await printed('ibm-proprinter', 'A\r_')).paper.sheets).toEqual([[['A'], ['_']]]);
  expect((await printed('ibm-proprinter', '\x1b5\0A\r_')).paper.sheets).toEqual([[['A', '_']]]);
});

test('an EVFU skips to the channels that it was loaded with', async () => {
  const { paper } = await printed('printronix-evfu', '\x1e\x10\x12\x12\x14\x12\x12\x1fA\x14B\fC', {
    lines: 6,
  });
  expect(paper.pages).toEqual([['A', '', '', 'B'], ['C']]);
});

test('a pick waits for cards, and brings 163 bytes', async () => {
  const { sim, host } = await wired('documation-m600');
  host.send('P');
  expect(host.heard).toBe('\x54');
  sim.load('A9Z');
  await expect.poll(() => host.heard.length).toBe(163);
  expect(host.heard.slice(1, 8)).toBe('=\x05\x90\x15\x00\x15\x20');
});

test('KPgolem runs a command only when the next begins, and has its traps', async () => {
  const { sim, host } = await wired('ibm-029-kpgolem');
  host.send('_MODE BINARY_P0900 0000 0A00 0100');
  await expect.poll(() => host.heard).toBe('Received command: MODE BINARY\r\n\x13OK Mode is BINARY\r\n\x11');
  host.send('_IDLE');
  await expect.poll(() => host.heard).toMatch(/Invalid character.*\r\nOK Punch operation complete/);
  expect(sim.cards).toEqual(['A 1']);
});
