import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { pictureOf } from '../../media/scan/draw-card.js';
import { webRoom } from './rig.js';

const FOX = 'THE QUICK BROWN FOX';
const DOG = 'JUMPS OVER THE LAZY DOG';

function together(pictures, sizes = pictures.map(({ length }) => length)) {
  const list = JSON.stringify(sizes.map((size, at) => ({ name: `${at + 1}.png`, size })));
  return {
    body: Buffer.concat([Buffer.from(`${list}\n`), ...pictures]),
    headers: { 'content-type': 'application/vnd.chadbox.pictures' },
  };
}

test('pictures that are sent together are one deck, which runs if nothing is in doubt', async () => {
  const room = await webRoom();
  const pictures = [await pictureOf([FOX]), await pictureOf([DOG])];
  const documents = () => readdirSync(join(room.spool.folder, 'documents'));
  const send = (upload) => room.ask('/api/jobs', { as: 'al', ...upload });
  expect((await send(together(pictures, [pictures[0].length, 1e7]))).json.error).toMatch(
    /shorter than its list/,
  );
  expect((await send(together([pictures[0], Buffer.from('TEXT')]))).json.error).toMatch(/^2.png.*not a PNG/);
  await expect.poll(documents).toEqual([]);

  expect((await send(together(pictures))).status).toBe(201);
  await room.client.call({ call: 'wait', job: 1 });
  expect((await room.ask('/api/jobs/1/outputs/deck.cards', { as: 'al' })).text).toBe(`${FOX}\n${DOG}\n`);
});

test('a picture with a doubt is never punched; as a job it is held, for its owner alone to correct and release', async () => {
  const room = await webRoom();
  const body = await pictureOf([FOX], { doubtful: true });
  expect((await room.ask('/api/punch', { as: 'al', body })).json.error).toMatch(
    /^card 1, column \d+, row \d+/,
  );
  const made = await room.ask('/api/jobs', { as: 'al', body });
  expect(made.json).toMatchObject([{ id: 1, state: 'held' }]);
  expect(decodeURIComponent(made.headers['chadbox-warnings'])).toMatch(/card 1, column \d+, row \d+/);

  const status = async (as, path, json) => (await room.ask(`/api/jobs/1/proof${path}`, { as, json })).status;
  const hole = { kind: 'hole', card: 1, column: 80, row: 9, punched: true };
  expect([
    await status('bo', '', hole),
    await status('bo', '/release', {}),
    await status('bo', '/1'),
  ]).toEqual([404, 404, 404]);
  expect([await status('al', '', { ...hole, column: 81 }), await status('al', '', hole)]).toEqual([400, 200]);
  expect(await status('al', '/release', {})).toBe(200);
  expect(await room.client.call({ call: 'wait', job: 1 })).toMatchObject({ state: 'done' });
  expect((await room.ask('/api/jobs/1/outputs/deck.cards', { as: 'al' })).text).toMatch(/^THE QUICK.*9\n$/);
  expect(await status('al', '', hole)).toBe(404);
});
