import { connect } from 'node:net';
import { buffer } from 'node:stream/consumers';
import { expect, test } from 'vitest';
import { basic, listJob, PASSWORD, webRoom } from './rig.js';

const from = (addresses, more = {}) => ({ headers: { 'x-forwarded-for': addresses, ...more } });
const logOn = (room, options) =>
  room.ask('/session', { json: { name: 'al', password: PASSWORD }, ...options });

test("a trusted proxy's word on its caller counts, and the caller's own does not", async () => {
  const room = await webRoom({ keys: 'proxies = ["127.0.0.1"]\nallow = ["192.168.1.0/24"]' });
  const statusOf = async (addresses) => (await room.ask('/api/health', addresses && from(addresses))).status;
  const tried = [
    '192.168.1.5',
    '203.0.113.9, 192.168.1.5, 127.0.0.1',
    '203.0.113.9',
    '192.168.1.5, 203.0.113.9',
    'unknown',
    undefined,
  ];
  expect(await Promise.all(tried.map(statusOf))).toEqual([200, 200, 403, 403, 403, 403]);
  const { headers } = await logOn(room, from('192.168.1.5', { 'x-forwarded-proto': 'https' }));
  expect(headers['set-cookie'][0]).toContain('Secure');
});

test('the headers of a proxy that is not named count for nothing', async () => {
  const room = await webRoom();
  const { status, headers } = await logOn(room, from('203.0.113.9', { 'x-forwarded-proto': 'https' }));
  expect([status, headers['set-cookie'][0]]).toEqual([200, expect.not.stringContaining('Secure')]);
});

test('an HTTP/1.0 download has its length, so a cut one shows', async () => {
  const room = await webRoom();
  await room.run('al', listJob('LONG', ...Array(3000).fill('X'.repeat(70))));
  const path = '/api/jobs/1/outputs/print.txt';
  const socket = connect(Number(new URL(room.url()).port), '127.0.0.1');
  socket.write(`GET ${path} HTTP/1.0\r\nHost: localhost\r\nAuthorization: ${basic('al')}\r\n\r\n`);
  const [head, body] = String(await buffer(socket)).split('\r\n\r\n');
  expect(body).toBe((await room.ask(path, { as: 'al' })).text);
  expect(head).toContain(`content-length: ${body.length}\r\n`);
});

test('a change of the proxies, or of who is allowed behind them, cannot lock the administrator out', async () => {
  const room = await webRoom({ keys: 'proxies = ["127.0.0.1"]\nallow = ["192.168.1.0/24"]' });
  room.users.setAdmin('boss', true);
  const put = async (keys) => {
    const json = { listen: '127.0.0.1:0', ...keys };
    return (await room.ask('/api/settings/web', { as: 'boss', method: 'PUT', json, ...from('192.168.1.5') }))
      .json.code;
  };
  expect(await put({ allow: ['192.168.1.0/24'] })).toBe('locks-out');
  expect(await put({ allow: ['127.0.0.1'], proxies: ['127.0.0.1'] })).toBe('locks-out');
  expect(await put({ allow: ['192.168.1.5'], proxies: ['127.0.0.1'] })).toBeUndefined();
});
