import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { connect as connectTls } from 'node:tls';
import { expect, onTestFinished, test, vi } from 'vitest';
import { SpoolError } from '../../../src/spool/error.js';
import { codeOf, network, secretOf } from './network.js';
import { begin, movement, workFromA } from './pdus.js';

const HELLO = Buffer.from('\x19\x05HELLO', 'latin1');
const OUTPUT = { name: 'OUTPUT', target: 'a', type: 'print' };
const select = { submissionSystem: 'a', jobName: 'HELLO', subjobType: 'document-movement' };
const manipulation = (operation) => ({ kind: 'workManipulation', value: { select, operation } });

/** The appliance b, with the test as its peer a. */
async function receiver(jtm = '') {
  const { b } = await network({ a: {}, b: { jtm } });
  const running = await b.start();
  const offer = async (work = workFromA(), change = {}) => {
    const call = b.callAs('a');
    await call.send(begin(work, change));
    return { call, answer: (await call.expect('proceed', 'ready', 'done')).kind };
  };
  const prepare = async (document = HELLO) => {
    const { call } = await offer();
    await call.send({ kind: 'data', value: document });
    await call.send('prepare');
    await call.expect('ready');
    return call;
  };
  return { ...b, running, offer, prepare, documents: () => readdirSync(join(b.folder, 'spool/documents')) };
}

test('refuses work that is beyond Basic Class, or that the caller has no right to send', async () => {
  const b = await receiver();
  const report = { reporter: 'a', time: 0, submissionSystem: 'b', jobName: 'X', reference: 'r1', subjob: [] };
  const reportMovement = { ...report, event: 'user-message', spawned: 0, text: '' };
  const cases = {
    'sf-not-supported': [
      [{ relays: ['c'] }],
      [{ holds: ['x'] }],
      [{ urgency: 'high' }],
      [{}, { accounts: ['x'] }],
      [{}, { secondaryMonitors: ['c'] }],
      [{ proformas: [OUTPUT, OUTPUT] }],
      [{ proformas: [{ ...OUTPUT, type: 'text' }] }],
      [{ action: movement('print'), proformas: [OUTPUT] }],
      [{ action: movement('work-display') }],
      [{ action: manipulation('display-full'), proformas: [{ ...OUTPUT, type: 'work-display' }] }],
      [{ action: manipulation('display-brief') }],
      [{ action: manipulation('kill'), proformas: [OUTPUT] }],
    ],
    'ue-site-unknown': [[{ target: 'c' }], [{ proformas: [{ ...OUTPUT, target: 'c' }] }]],
    'ue-no-authorisation-for-transfer': [
      [{}, { auditTrace: ['c'] }],
      [{}, { submissionSystem: 'c' }],
      [{ action: manipulation('kill'), subjob: ['X'] }, { submissionSystem: 'b' }],
    ],
    'ue-unauthorised-reporting': [
      [{ action: { kind: 'reportMovement', value: reportMovement } }, { submissionSystem: 'b' }],
    ],
    'sf-too-large': [[{}, { auditTrace: Array(9).fill('a') }]],
  };
  for (const [code, changes] of Object.entries(cases)) {
    for (const change of changes)
      expect(await codeOf(b.offer(workFromA(...change))), JSON.stringify(change)).toBe(code);
  }
  expect(await codeOf(b.offer(workFromA(), { commitment: 'completion' }))).toBe('sf-not-supported');
  expect((await b.offer()).answer).toBe('proceed');
  expect([await b.jobs(), (await b.log()).length]).toEqual([[], 1]);
});

test('prepared work outlives a restart, runs only on commit, and is taken once until it is forgotten', async () => {
  const b = await receiver();
  await b.prepare();
  await b.running.stop();
  await b.start();
  expect(await b.jobs()).toEqual([]);
  const calls = [await b.offer(), await b.offer()];
  for (const { call, answer } of calls) {
    expect(answer).toBe('ready');
    await call.send('commit');
    await call.expect('done');
  }
  expect([(await b.offer()).answer, (await b.jobs()).length]).toEqual(['done', 1]);
  await b.offer(workFromA(), { transfer: 't2', forget: ['t1'] });
  expect((await b.offer()).answer).toBe('proceed');
});

test('work that is forgotten before its commit is rolled back', async () => {
  const b = await receiver();
  const call = await b.prepare();
  await codeOf(b.offer(workFromA({ urgency: 'low' }), { transfer: 't2', forget: ['t1'] }));
  await call.send('commit');
  expect(await codeOf(call.expect('done'))).toBe('rl-transmission-attempt');
  expect([await b.jobs(), b.documents()]).toEqual([[], []]);
});

test.each([
  ['cut short', HELLO.subarray(0, 4)],
  ['of another type', Buffer.from('310481001900', 'hex')],
  ['too wide for a card', Buffer.from(`\x19\x51${'X'.repeat(81)}`, 'latin1')],
])('a document that is %s is refused, and leaves nothing', async (_, document) => {
  const b = await receiver();
  expect(await codeOf(b.prepare(document))).toBe('ue-disposal-error');
  expect(b.documents()).toEqual([]);
});

test('a full disk is a reason to retry later', async () => {
  const b = await receiver();
  vi.spyOn(b.running.spool.documents, 'draft').mockRejectedValueOnce(new SpoolError('full', 'no room'));
  expect([await codeOf(b.prepare()), await codeOf(b.prepare())]).toEqual([
    'rl-document-disposal',
    'accepted',
  ]);
});

test('a PDU out of turn, and bytes that are no PDU, are protocol errors', async () => {
  const b = await receiver();
  const early = b.callAs('a');
  await early.send('commit');
  expect(await codeOf(early.expect('done'))).toBe('sf-protocol-error');
  const garbled = b.callAs('a');
  garbled.raw.write('\x01\x01\x01');
  expect(await codeOf(garbled.expect('done'))).toBe('sf-protocol-error');
});

test('a transfer over max_incoming is told to retry, and a place comes free when its sender goes', async () => {
  const b = await receiver('max_incoming = 1');
  const { call } = await b.offer();
  expect(await codeOf(b.offer(workFromA(), { transfer: 't2' }))).toBe('rl-incoming-concurrency-limit');
  call.close();
  await expect.poll(b.documents).toEqual([]);
  await expect.poll(() => codeOf(b.offer(workFromA(), { transfer: 't2' }))).toBe('accepted');
});

test('a listing for a printer with max_queued outputs waiting is told to retry', async () => {
  const rest = '[devices.lp]\nprofile = "generic-printer"\nlink = "serial:unplugged"';
  const { a, b } = await network({ a: {}, b: { jtm: 'max_queued = 1', rest } });
  await Promise.all([a.start(), b.start()]);
  const document = { type: 'print', lines: [{ control: 'single-space', text: 'A' }] };
  const print = () =>
    codeOf(a.jtm.initiateWork({ name: 'A', target: 'b', document, commitment: 'agency-acceptance' }));
  expect([await print(), await print()]).toEqual(['accepted', 'rl-agency-concurrency-limit']);
});

test.each([
  ['says nothing', ''],
  ['speaks no TLS', 'GET / HTTP/1.0\r\n\r\n'],
])('a caller that %s is cut off', async (_, words) => {
  const b = await receiver('timeout_seconds = 0.2');
  const socket = connect(b.front.behind, '127.0.0.1').on('error', () => {});
  socket.resume().write(words);
  await once(socket, 'close').catch(() => {});
  expect(await b.log()).toEqual([]);
});

test('silent strangers give way to a peer, the earliest first', async () => {
  const b = await receiver();
  const strangers = [];
  for (let at = 0; at < 64; at++) {
    const socket = connect({
      port: b.front.behind,
      host: '127.0.0.1',
      localAddress: `127.0.0.${2 + (at % 2)}`,
    });
    onTestFinished(() => socket.destroy());
    strangers.push(socket.on('error', () => {}).resume());
    await once(socket, 'connect');
  }
  expect((await b.offer()).answer).toBe('proceed');
  await expect.poll(() => strangers.findIndex(({ closed }) => !closed)).toBe(1);
});

test('a session cannot be resumed in place of the secret', async () => {
  const b = await receiver();
  const psk = createHash('sha256').update(secretOf('a', 'b')).digest();
  const call = async (session) => {
    const socket = connectTls({
      ...{ port: b.front.behind, host: '127.0.0.1', session, ciphers: 'PSK', maxVersion: 'TLSv1.2' },
      pskCallback: () => ({ identity: 'a', psk }),
      checkServerIdentity: () => undefined,
    });
    onTestFinished(() => socket.destroy());
    await once(socket, 'secureConnect');
    return socket;
  };
  const first = await call();
  expect((await call(first.getSession())).isSessionReused()).toBe(false);
});

test('work that has been prepared for a week is dropped, and can be sent again', async () => {
  const b = await receiver();
  await b.prepare();
  const { spool } = b.running;
  const later = (days) => vi.spyOn(spool, 'runningTime').mockReturnValue(start + days * 86_400_000);
  const start = spool.runningTime();
  later(6.9);
  expect((await b.offer()).answer).toBe('ready');
  later(7.1);
  const [stale] = b.documents();
  const call = await b.prepare();
  expect(b.documents()).not.toContain(stale);
  await call.send('commit');
  await call.expect('done');
  expect(await b.jobs()).toHaveLength(1);
});

test('a peer with 1,000 transfers prepared is told to retry, and may still commit them', async () => {
  const b = await receiver();
  await b.prepare();
  const { spool } = b.running;
  const ledger = spool.ledger('jtm-prepared', { parse: (value) => value });
  const copy = { ...ledger.get('a/t1'), document: undefined };
  spool.transaction(() => Array.from({ length: 999 }, (_, at) => ledger.set(`a/copy${at}`, copy)));
  const another = () => codeOf(b.offer(workFromA(), { transfer: 't2' }));
  expect(await another()).toBe('rl-incoming-concurrency-limit');
  const { call } = await b.offer();
  await call.send('commit');
  await call.expect('done');
  expect(await another()).toBe('accepted');
});
