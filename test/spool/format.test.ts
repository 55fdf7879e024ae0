import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import * as z from 'zod';
import { gather } from '../../src/media/batches.js';
import { Users } from '../../src/spool/users.js';
import { textsOf } from '../support/cards.js';
import { scratch } from '../support/scratch.js';
import { logOf, openSpool, pinnedOf, spoolListing, toDevice } from '../support/spool.js';

// format-1/ was left by an appliance in mid-work. It stands for spools in the field: never make it afresh.
test('a spool of format 1 opens whole, and its work goes on', async () => {
  const folder = scratch();
  cpSync(join(import.meta.dirname, 'format-1'), folder, { recursive: true });
  const spool = openSpool(folder);
  const { jobs, outputs, documents } = spool;
  const read = (job, name) => documents.read(outputs.get({ job, name }).document);

  expect(jobs.list({ limit: 9 })).toMatchObject([
    {
      name: 'QUEUED',
      state: 'queued',
      held: true,
      priority: 7,
      routing: { byMedium: { print: toDevice('lp') } },
    },
    { name: 'AWAY', state: 'at-host', host: 'mvs', reference: 'JOB 41' },
    { name: 'DOUBTED', state: 'in-doubt' },
    { name: 'FAILED', state: 'failed', outcome: 'ABEND', endedAt: Date.UTC(1972, 5, 24) },
    { id: 5, state: 'done', owner: 'al' },
    { id: 6, state: 'done' },
  ]);
  expect([jobs.withKey('once').id, jobs.tally().done]).toEqual([1, 2]);
  expect(outputs.of(4)).toMatchObject([
    { state: 'waiting', incomplete: true, disposition: { to: { carrier: 'rje', address: 'ucla,7007' } } },
    { name: 'data', state: 'held' },
  ]);

  for (const { name, deck } of jobs.list({ before: 5, limit: 9 }))
    expect(await textsOf(documents.read(deck))).toEqual([name]);
  expect(await gather(read(4, 'print'))).toEqual([
    { motion: { kind: 'skip', channel: 1 }, text: 'TOTAL ¢5' },
    { motion: { kind: 'advance', lines: 0 }, text: '_____' },
  ]);
  expect([...Buffer.concat(await gather(read(4, 'data')))]).toEqual([0, 1, 255]);
  expect(await gather(read(5, 'print'))).toMatchObject([{ text: 'PRINTING' }]);
  expect(await textsOf(read(6, 'punch'))).toEqual(['ONE', 'TWO', 'THREE']);
  const [draft] = await documents.recover('cards', 'reader:rdr');
  expect(await textsOf(documents.read(await draft.seal()))).toEqual(['HALF READ']);

  expect(pinnedOf(spool)).toEqual([
    'MOUNT TAPE 7',
    expect.stringContaining('DOUBTED may have run'),
    expect.stringContaining('card 2 is in doubt'),
  ]);
  expect(spool.runningTime()).toBeGreaterThanOrEqual(5000);
  expect(spool.ledger('stopped-devices', z.boolean()).get('lp')).toBe(true);
  expect(await Users.of(spool).check('al', 'sesame')).toBe(true);
  expect(outputs.claim('device:lp').output).toMatchObject({ job: 5, finished: 1 });
  expect((await spoolListing(spool, ['NEW'], { action: 'hold' })).job).toBe(7);
});

test('format 1 gains results and operators, and keeps them', async () => {
  const folder = scratch();
  cpSync(join(import.meta.dirname, 'format-1'), folder, { recursive: true });
  const migrated = openSpool(folder);
  expect([migrated.jobs.get(4).result, Users.of(migrated).find('al').operator]).toEqual([undefined, false]);
  migrated.jobs.end(2, { state: 'done', result: 'CC 0000' });
  migrated.jobs.setResult(4, 'ABEND S0C7');
  Users.of(migrated).setOperator('al', true);
  await Users.of(migrated).setPassword('al', 'barley');
  migrated.close();

  const spool = openSpool(folder);
  expect([2, 4].map((id) => spool.jobs.get(id).result)).toEqual(['CC 0000', 'ABEND S0C7']);
  expect(logOf(spool)).toContain('AWAY ended: CC 0000');
  expect([Users.of(spool).find('al').operator, await Users.of(spool).check('al', 'barley')]).toEqual([
    true,
    true,
  ]);
});
