import { once } from 'node:events';
import { mkdirSync, readdirSync, statSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { encodeFrames } from '../../src/spool/frames.js';
import { deckOf } from '../support/cards.js';
import { site } from '../support/chadbox.js';
import { scratch } from '../support/scratch.js';

async function converse({ folder }, bytes) {
  const socket = connect(join(folder, 'spool/control.sock')).setEncoding('utf8');
  socket.write(bytes);
  const [answer] = await once(socket, 'data');
  socket.destroy();
  return JSON.parse(answer);
}

test("the socket is for the service's user and group only", async () => {
  const box = site('');
  await box.start();
  expect(statSync(join(box.folder, 'spool/control.sock')).mode & 0o777).toBe(0o660);
});

test('a spool whose path is too long for a socket still has one', async () => {
  const folder = join(scratch(), 'deep'.repeat(40));
  mkdirSync(folder);
  const box = site('', folder);
  await box.start();
  expect(await box.op('jobs')).toEqual([]);
});

test.each(['rubbish\n', 'null\n', '{"call":"constructor"}\n', '{"call":"op"}\n', 'x'.repeat(70_000)])(
  'bad request %# gets an error, and the appliance goes on',
  async (request) => {
    const box = site('');
    await box.start();
    expect(await converse(box, request)).toHaveProperty('error');
    expect(await box.op('jobs')).toEqual([]);
  },
);

test('an upload that breaks off leaves no job and no file', async () => {
  const box = site('');
  await box.start();
  const files = () => readdirSync(join(box.folder, 'spool/documents'));
  const socket = connect(join(box.folder, 'spool/control.sock'));
  socket.write('{"call":"submit","name":"X","owner":"al"}\n');
  socket.write(encodeFrames('cards', deckOf('A')));
  await expect.poll(files).toHaveLength(1);
  socket.destroy();
  await expect.poll(files).toEqual([]);
  expect(await box.op('jobs')).toEqual([]);
});
