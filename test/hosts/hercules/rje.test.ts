import { setTimeout } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { printSocket, rjeSite, submit } from '../../doors/rje/rig.js';
import { opening, socketPrinter, socketReader, trailer } from '../mainframe.js';

test('an RJE user gets 261 and one whole listing at their OUT, though MVS pauses for ten seconds', async () => {
  const [reader, printer, out] = [await socketReader(), await socketPrinter(), await printSocket()];
  const rig = await rjeSite(
    `[hosts.mvs]\ntype = "hercules"\nreader = "${reader.address}"\nprinter = "${printer.address}"\nend_of_job = "jes2"`,
  );
  const user = await rig.logOn();
  expect(await user.code(`OUT=${out.port}`)).toBe(200);
  const job = await submit(user, ['NET HOST = mvs', '//PAYROLL JOB USER=HERC01,PASSWORD=CUL8TR']);
  await expect.poll(() => reader.decks).toEqual(['//PAYROLL JOB USER=HERC01,PASSWORD=CUL8TR\n']);
  printer.send(`${opening('PAYROLL', 12)}BEFORE\n`);
  await setTimeout(10_000);
  printer.send(`AFTER\n${trailer('PAYROLL', 12)}`);
  expect(await user.hear(261)).toContain(`Job ${job}`);
  await expect.poll(() => out.jobs).toEqual([expect.stringMatching(/START[^]*BEFORE\s+AFTER[^]*END/)]);
  expect(user.transcript).not.toContain('CUL8TR');
});
