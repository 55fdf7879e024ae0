import { expect, test } from 'vitest';
import { site } from '../support/chadbox.js';
import { spoolListing } from '../support/spool.js';

test('"op jobs" shows when each job was entered, and takes --search and --since', async () => {
  const box = site('');
  const { spool } = await box.start();
  await spoolListing(spool, ['IEF450I PAY - ABEND S0C7'], undefined, { name: 'PAY' });
  await spoolListing(spool, ['ALL WELL'], undefined, { name: 'FINE', owner: 'bo' });
  const { stdout } = await box.run('op', 'jobs', '--search', '- abend s0c7', '--since', '1h');
  expect(stdout).toMatch(/^JOB .* ENTERED +RESULT\n1 +PAY .* \d{4}-\d\d-\d\d \d\d:\d\d:\d\d\n$/);
  expect(await box.op('jobs', '--owner', 'BO', 5)).toMatchObject([{ name: 'FINE' }]);
  expect(await box.op('jobs', '--since=2999-01-01')).toEqual([]);
  expect(await box.run('op', 'jobs', '--since', 'soon')).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/since must be a time such as/),
  });
  expect(await box.run('op', 'log', '--since', '1h')).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/only for "op jobs"/),
  });
  await expect(box.op('jobs', '--colour', 'red')).rejects.toThrow(/no flag --colour; it has --search/);
  await expect(box.op('jobs', '--search')).rejects.toThrow(/needs a value/);
});
