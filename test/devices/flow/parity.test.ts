import { expect, test } from 'vitest';
import { bareWire, batches, LABEL, never, numbered, pageOf, rig, tally } from '../rig.js';

const pages = () => batches(numbered(1, 20).map(pageOf));
const printer = { profile: 'generic-printer', baud: 115200, stall_seconds: 1 };

test('XOFF and XON are obeyed with bit 7 set', async () => {
  let stopped = false;
  const wire = await bareWire((_, { say }) => stopped || ((stopped = true), say('\x93')));
  const { connect, panel } = await rig({ ...printer, link: wire.link, baud: 9600 });
  const printing = (await connect()).print(LABEL, pages(), tally(), never);
  await expect.poll(() => panel.shown?.message).toMatch('XOFF');
  wire.say('\x91');
  await printing;
});

test('so is ACK', async () => {
  const wire = await bareWire((text, { say }) => text.includes('\x03') && say('\x86'));
  const { connect } = await rig({ ...printer, link: wire.link, flow_control: 'etx-ack', buffer: 256 });
  await (await connect()).print(LABEL, pages(), tally(), never);
  expect(wire.heard).toContain('LINE 20');
});
