import { once } from 'node:events';
import { connect } from 'node:net';
import { text } from 'node:stream/consumers';
import { expect, onTestFinished, test } from 'vitest';
import { allows, allowSetting, endpointSetting } from '../../src/doors/address.js';
import { Listeners } from '../../src/doors/listener.js';

async function listen(options, listeners = new Listeners(console.warn)) {
  const listener = await listeners.open({
    name: 'test',
    at: { host: '127.0.0.1', port: 0 },
    maxConnections: 9,
    maxPerAddress: 1,
    serve: async ({ socket }) => void (socket.write('hello') && (await once(socket, 'close'))),
    refusal: (why) => why,
    ...options,
  });
  onTestFinished(() => listener.close());
  return listener;
}

test('one address cannot take every place', async () => {
  const { at } = await listen({});
  await once(connect(at), 'data');
  expect(await text(connect(at))).toBe('busy');
  expect(String(await once(connect({ ...at, localAddress: '127.0.0.2' }), 'data'))).toBe('hello');
});

test('a caller who is not on the allow-list is turned away', async () => {
  expect(await text(connect((await listen({ allow: ['127.0.0.2'] })).at))).toBe('not-allowed');
});

test('a port that is taken is named, and our own ports are known', async () => {
  const listeners = new Listeners(console.warn);
  const { at, close } = await listen({}, listeners);
  await expect(listen({ at })).rejects.toThrow(`test cannot listen on 127.0.0.1:${at.port}: another program`);
  const hosts = ['127.0.0.1', '::ffff:127.0.0.1', '0.0.0.0', '127.0.0.2'];
  expect(hosts.map((host) => listeners.isOurs({ ...at, host }))).toEqual([true, true, true, false]);
  await close();
  expect(listeners.isOurs(at)).toBe(false);
});

test('addresses and networks are read from settings', () => {
  expect(endpointSetting.parse('[::1]:5')).toEqual({ host: '::1', port: 5 });
  expect(['5005', 'pi:70000'].map((bad) => endpointSetting.safeParse(bad).success)).toEqual([false, false]);
  expect(['pi', '10.0.0.0/33'].map((bad) => allowSetting.safeParse([bad]).success)).toEqual([false, false]);
  expect(['10.1.2.3', '11.1.2.3', '::1'].map((address) => allows(['10.0.0.0/8'], address))).toEqual([
    true,
    false,
    false,
  ]);
});
