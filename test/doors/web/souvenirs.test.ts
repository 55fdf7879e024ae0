import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { FILE_DEVICES, webRoom } from './rig.js';

const contents = ({ folder }, tray) =>
  readdirSync(join(folder, tray))
    .filter((name) => !name.startsWith('.'))
    .map((name) => readFileSync(join(folder, tray, name), 'utf8'));

test('"op souvenir" punches one card and prints one dated sheet, with no separator', async () => {
  const room = await webRoom({ devices: FILE_DEVICES.replace('separators = false', 'separators = true') });
  expect((await room.op('souvenir', 'Zoë', 'Øster')).message).toBe(
    'job 1: a card and a banner for ZOE OSTER are on their way',
  );
  expect((await room.client.call({ call: 'wait', job: 1 })).outputs.map(({ finished }) => finished)).toEqual([
    1, 1,
  ]);
  expect(contents(room, 'decks')).toEqual([expect.stringMatching(/^ZOE OSTER +\d+ [A-Z]+ \d{4}\n$/)]);
  expect(contents(room, 'listings')).toEqual([expect.stringMatching(/ZZZZZZZZZZ[^]*\d+ [A-Z]+ \d{4}\n/)]);
});

test('the kiosk is not there unless the config has its table', async () => {
  const room = await webRoom();
  expect([
    (await room.ask('/kiosk')).status,
    (await room.ask('/kiosk', { json: { name: 'A' } })).status,
  ]).toEqual([404, 404]);
  expect((await room.ask('/api/souvenirs', { as: 'al', json: { name: 'Al' } })).json.job).toMatchObject({
    name: 'AL',
    owner: 'al',
  });
});

test("the kiosk needs no log-on, and keeps to its hour's limit in a rush and through a restart", async () => {
  const keys = '[web.kiosk]\npages_per_hour = 5\ncards_per_hour = 3';
  const room = await webRoom({ keys });
  expect((await room.ask('/kiosk')).status).toBe(200);
  expect((await room.ask('/kiosk', { json: { name: '<b>' } })).json.error).toMatch(/cannot have "<"/);
  const rush = await Promise.all(
    Array.from({ length: 8 }, () => room.ask('/kiosk', { json: { name: 'Ann' } })),
  );
  expect(rush.map(({ status }) => status).sort()).toEqual([201, 201, 201, 429, 429, 429, 429, 429]);
  expect(readdirSync(join(room.spool.folder, 'documents'))).toHaveLength(6);
  await room.appliance.stop();
  const again = await webRoom({ keys, folder: room.folder });
  expect((await again.ask('/kiosk', { json: { name: 'Ann' } })).json.error).toMatch(
    /come back in \d+ minutes/,
  );
});

test('a kiosk that may use no cards only prints', async () => {
  const room = await webRoom({ keys: '[web.kiosk]\ncards_per_hour = 0' });
  expect((await room.ask('/kiosk', { json: { name: 'Ann' } })).json).toEqual({
    message: 'a banner for ANN is on its way',
  });
  expect(await room.op('jobs')).toMatchObject([{ owner: 'kiosk visitor', outputs: [{ name: 'print' }] }]);
});

test('the kiosk promises nothing while its printer is stopped', async () => {
  const room = await webRoom({ keys: '[web.kiosk]' });
  await room.op('stop', 'text');
  expect((await room.ask('/kiosk', { json: { name: 'Ann' } })).json.error).toMatch(
    /the printer needs attention/,
  );
  expect(await room.op('jobs')).toEqual([]);
});
