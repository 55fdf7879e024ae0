import { once } from 'node:events';
import { createServer, Socket } from 'node:net';
import { expect, onTestFinished, test, vi } from 'vitest';
import { connect } from '../../../src/doors/rje/transfer/dial.js';
import { closeInOrder } from '../../../src/doors/rje/transfer/socket-output.js';
import { ftpServer } from './ftp-server.js';
import { listen, rjeSite } from './rig.js';

const NEVER = new AbortController().signal;

/** Makes the sockets' time-out of this length, and no other, a short one. */
function hurry(milliseconds) {
  const { setTimeout } = Socket.prototype;
  const spy = vi.spyOn(Socket.prototype, 'setTimeout').mockImplementation(function (wait, then) {
    return setTimeout.call(this, wait === milliseconds ? 200 : wait, then);
  });
  onTestFinished(() => spy.mockRestore());
}

const withFtp = (port) => rjeSite(`[sites]\nme = { address = "127.0.0.1", ftp_port = ${port} }`);

test('an FTP server that never greets is given up, and the session goes on', async () => {
  hurry(30_000);
  const user = await (await withFtp((await listen(() => {})).port)).logOn();
  expect(await user.say('INPUT=me/deck')).toMatch(/^440 .*does not answer/);
  expect(await user.code('ABORT')).toBe(202);
});

test('an FTP transfer that stalls is aborted, and makes no job', async () => {
  hurry(600_000);
  const rig = await withFtp((await ftpServer({ replies: { RETR: '150 coming' } })).port);
  const user = await rig.logOn();
  expect(await user.code('INPUT=me/deck')).toBe(240);
  expect(await user.hear(460)).toContain('no data has moved');
  expect(rig.spool.jobs.list({ limit: 1 })).toEqual([]);
});

test.runIf(process.platform === 'linux')(
  'a receiver that never closes is believed, but not before it has taken every byte',
  async () => {
    const server = createServer({ allowHalfOpen: true, pauseOnConnect: true }).listen(0, '127.0.0.1');
    await once(server, 'listening');
    const called = once(server, 'connection');
    const socket = await connect({ host: '127.0.0.1', port: server.address().port }, NEVER);
    const [receiver] = await called;
    server.close();
    onTestFinished(() => void receiver.destroy());
    socket.resume().write(Buffer.alloc(1_000_000));
    const checks = vi.spyOn(socket, 'writableLength', 'get');
    const closing = closeInOrder(socket, NEVER, 10).then(() => 'believed');
    const checkedOften = vi.waitUntil(() => checks.mock.calls.length > 5, 10_000).then(() => 'waiting');
    expect(await Promise.race([closing, checkedOften])).toBe('waiting');
    receiver.resume();
    expect(await closing).toBe('believed');
  },
);
