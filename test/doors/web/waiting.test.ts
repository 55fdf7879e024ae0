import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { request } from 'node:http';
import { Socket } from 'node:net';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { basic, webRoom } from './rig.js';

const SILENCE_MS = 60_000;

/** A room in which al has four uploads under way, each of which has sent only its start. */
async function withFourSlowUploads() {
  const room = await webRoom();
  const timers = vi.spyOn(Socket.prototype, 'setTimeout');
  onTestFinished(() => timers.mockRestore());
  const begin = async (text) => {
    const headers = { authorization: basic('al') };
    const sent = request(`${room.url()}/api/punch?from=text`, { method: 'POST', headers, agent: false });
    onTestFinished(() => sent.on('error', () => {}).destroy());
    const status = new Promise((resolve) =>
      sent.on('response', ({ statusCode }) => resolve(statusCode)).on('error', () => resolve('dropped')),
    );
    await new Promise((resolve) => sent.write(text, resolve));
    const isOurs = (socket, at) =>
      timers.mock.calls[at][0] === SILENCE_MS && socket.remotePort === sent.socket.localPort;
    await expect.poll(() => timers.mock.contexts.some(isOurs)).toBe(true);
    const socket = timers.mock.contexts.find(isOurs);
    // A request that follows has been read after this one.
    await room.ask('/api/jobs', { as: 'al' });
    return { sent, status, fallSilent: () => socket.emit('timeout') };
  };
  const slow = [];
  while (slow.length < 4) slow.push(await begin('A SLOW CARD\n'));
  await expect.poll(() => readdirSync(join(room.spool.folder, 'documents'))).toHaveLength(4);
  return { room, slow, begin };
}

test.each([
  ['has all arrived', 1],
  ['is too large to arrive meanwhile', 3000],
])('an upload that %s waits for its turn, however long that takes', async (_, cards) => {
  const { slow, begin } = await withFourSlowUploads();
  const fifth = await begin('A CARD THAT WAITS\n'.repeat(cards));
  await once(fifth.sent.end(), 'finish');
  fifth.fallSilent();
  slow[0].sent.end();
  expect([await slow[0].status, await fifth.status]).toEqual([201, 201]);
});

test('an upload that falls silent in its turn is told so, and the next takes its place', async () => {
  const { slow, begin } = await withFourSlowUploads();
  const fifth = await begin('A CARD THAT WAITS\n');
  fifth.sent.end();
  slow[0].fallSilent();
  expect([await slow[0].status, await fifth.status]).toEqual([408, 201]);
});

test('a file of the page is not sent again to a cache that has it, however the cache says so', async () => {
  const room = await webRoom();
  const { etag } = (await room.ask('/')).headers;
  const statusFor = async (tags) => (await room.ask('/', { headers: { 'if-none-match': tags } })).status;
  for (const tags of [etag, `W/${etag}`, `"old", W/${etag} ,"older"`, '*'])
    expect(await statusFor(tags)).toBe(304);
  expect(await statusFor('"old", W/"older"')).toBe(200);
});
