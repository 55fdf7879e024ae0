import { expect, test } from 'vitest';
import { MailIntake } from '../../src/doors/mail-intake.js';
import { SINGLE_SPACE } from '../../src/media/print-line.js';
import { doorRig } from './rig.js';

test('an item that comes again with its key is filed and announced once', async () => {
  const box = await doorRig('');
  const drop = new MailIntake(box.appliance);
  const file = () =>
    drop.file({ box: 5, sender: 'al', key: 'report' }, [[{ motion: SINGLE_SPACE, text: 'DONE' }]]);
  expect((await file()).id).toBe((await file()).id);
  expect((await box.log()).match(/new mail in box 5/g)).toHaveLength(1);
  expect(await box.op('mail')).toMatchObject([{ box: '5', from: 'al', heading: 'DONE' }]);
  expect(box.documents()).toHaveLength(1);
  expect([drop.accepts(255), drop.accepts(256)]).toEqual([true, false]);
});
