import { expect, test } from 'vitest';
import { bareWire, batches, LABEL, never, pageOf, rig, tally } from '../../rig.js';

const overprinted = {
  strikes: [
    { line: 1, text: 'A' },
    { line: 1, text: '_' },
    { line: 3, text: 'B{|' },
  ],
};
const PLAIN = 'A\r_\r\n\r\nB{|\r\n\f';

async function bytesFor(settings, page = overprinted) {
  const wire = await bareWire();
  const fast = { baud: 115200, characters_per_second: false };
  const { connect } = await rig({ link: wire.link, ...fast, ...settings });
  await (await connect()).print(LABEL, batches([page]), tally(), never);
  return () => wire.heard;
}

test.each([
  [{ profile: 'teletype-33', lines: 6 }, 'A\r\0\0\0-\r\n\0\0\nB(!\r\n\0\0\n\n\n'],
  [{ profile: 'diablo-630', flow_control: 'none' }, '\x1b\x1f\x0d\x1b\x1e\x09\x1b\fBA\r_\r\n\nB{|\r\n\f'],
  [{ profile: 'dec-la36', lines: 6 }, 'A\r_\r\n\nB{|\r\n\n\n\n'],
  [{ profile: 'dec-la120' }, `\x1b(B\x1b[20l\x1b[w\x1b[1;132s\x1b[z\x1b[66t\x1b[1;66r${PLAIN}`],
  [{ profile: 'epson-escp' }, `\x1b@\x1b2\x1bCB\x1bO\x0f${PLAIN}`],
  [{ profile: 'epson-escp', columns: 80, lines: 72 }, `\x1b@\x1b2\x1bCH\x1bO${PLAIN}`],
  [{ profile: 'ibm-proprinter' }, `\x11\x12\x1b5\0\x1bA\x0c\x1b2\x1bCB\x1b4\x1bO\x0f${PLAIN}`],
  [{ profile: 'printronix-evfu' }, `\x1e\x1f\x1e\x10${'\x12'.repeat(65)}\x1f${PLAIN}`],
])('sends the bytes of the manual for %j', async (settings, expected) => {
  await expect.poll(await bytesFor(settings)).toBe(expected);
});

test.each(['dec-la120', 'epson-escp', 'ibm-proprinter', 'printronix-evfu', 'diablo-630'])(
  '%s is told the length of a short form, and takes 132 columns on one line',
  async (profile) => {
    const { sim, connect } = await rig({ profile, lines: 24, speed: 100 });
    const pages = [['X'.repeat(132), 'ONE'], ['TWO']];
    await (await connect()).print(LABEL, batches(pages.map(pageOf)), tally(), never);
    await expect.poll(() => sim.paper.pages).toEqual(pages);
  },
);
