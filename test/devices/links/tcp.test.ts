import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { systemClock } from '../../../src/base/clock.js';
import { Wakeup } from '../../../src/base/wakeup.js';
import { backlogOf } from '../../../devices/links/tcp-backlog.js';
import { linkTo } from '../../../devices/links/tcp.js';
import { never, spyOn } from '../rig.js';

async function server(greet = () => {}) {
  const it = { sockets: [], heard: '', received: '' };
  const listener = createServer((socket) => {
    it.sockets.push(socket.on('error', () => {}).on('data', (bytes) => (it.heard += bytes)));
    greet(socket);
  }).listen(0, '127.0.0.1');
  await once(listener, 'listening');
  it.port = listener.address().port;
  const link = linkTo(`127.0.0.1:${it.port}`);
  it.stop = () => (listener.close(), it.sockets.forEach((socket) => socket.destroy()));
  onTestFinished(it.stop);
  it.open = async () => {
    const connection = await link.open({}, (bytes) => (it.received += bytes), never);
    onTestFinished(() => connection.close());
    return connection;
  };
  return it;
}

test('takes HOST:PORT and nothing else', () => {
  const taken = (address) => linkTo(address) !== undefined;
  expect(['localhost:9100', '[::1]:1'].map(taken)).toEqual([true, true]);
  expect(['localhost', ':9100', 'localhost:0', 'localhost:65536', '//localhost:1'].filter(taken)).toEqual([]);
});

test('carries bytes both ways, from the very first', async () => {
  const far = await server((socket) => socket.write('EARLY '));
  const connection = await far.open();
  far.sockets[0].write('LATE');
  await connection.write(Buffer.from('HELLO'), never);
  await connection.finish(never);
  await expect.poll(() => [far.heard, far.received]).toEqual(['HELLO', 'EARLY LATE']);
});

test.each([
  [(socket) => socket.end('Port already in use\r\n'), /hung up at once, saying "Port already in use"/],
  [(socket) => socket.write(Buffer.of(255, 251, 3, 255, 251, 1)), /speaks Telnet/],
])('a server that will not do is a fault, and what it said is no data', async (greet, message) => {
  const far = await server(greet);
  await expect(far.open()).rejects.toThrow(message);
  expect(far.received).toBe('');
});

test('says so when nothing is listening', async () => {
  const far = await server();
  far.stop();
  await expect(far.open()).rejects.toThrow('nothing is listening at 127.0.0.1');
});

test('output is not finished while any of it is still in this computer', async () => {
  const far = await server((socket) => socket.pause());
  const connection = await far.open();
  const size = 2_000_000;
  await connection.write(Buffer.alloc(size, 'X'), never);
  const waits = spyOn(Wakeup.prototype, 'wait');
  const finished = connection.finish(never);
  // It waits between one look at the kernel's queue and the next.
  await expect.poll(() => waits.mock.calls.length).toBeGreaterThan(3);
  expect(await Promise.race([finished, 'waiting'])).toBe('waiting');
  const cancel = AbortSignal.timeout(50);
  await expect(connection.write(Buffer.from('CANCELLED'), cancel)).rejects.toThrow();
  far.sockets[0].resume();
  await finished;
  await expect.poll(() => far.heard.length).toBe(size);
});

test('sees what the kernel holds, which Node counts as written', async () => {
  const far = await server((socket) => socket.write(Buffer.alloc(1_000_000)));
  const deaf = connect(far.port, '127.0.0.1').pause();
  onTestFinished(() => deaf.destroy());
  await expect.poll(() => far.sockets[0] && backlogOf(far.sockets[0])).toBeGreaterThan(0);
});

test('a hang-up in mid-output is a fault', async () => {
  const far = await server();
  const connection = await far.open();
  await connection.write(Buffer.from('HALF'), never);
  far.sockets[0].end();
  await expect.poll(() => connection.lost.reason?.code).toBe('unplugged');
});

test('a print server that hangs up on an idle caller is called again quietly, until it has gone', async () => {
  const far = await server();
  const connection = await far.open();
  spyOn(systemClock, 'now').mockImplementation(() => performance.now() + 1000);
  far.sockets[0].end();
  await expect.poll(() => far.sockets.length).toBe(2);
  await connection.write(Buffer.from('NEXT'), never);
  await connection.finish(never);
  await expect.poll(() => far.heard).toBe('NEXT');
  far.stop();
  await expect.poll(() => connection.lost.aborted).toBe(true);
});
