import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { connect } from 'node:net';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { expect, onTestFinished, test, vi } from 'vitest';
import { NEW_PAGE } from '../../../src/media/print-line.js';
import { encodeFrames, END_FRAME } from '../../../src/spool/frames.js';
import { scryptInChild } from '../../../src/spool/scrypt-process.js';
import { TICKET } from '../../support/spool.js';
import { basic, listJob, PASSWORD, webRoom } from './rig.js';

vi.mock('../../../src/spool/scrypt-process.js', { spy: true });

const FRAMES = { 'content-type': 'application/vnd.chadbox.frames' };

async function socketTo(room) {
  const socket = connect(Number(new URL(room.url()).port), '127.0.0.1').on('error', () => {});
  onTestFinished(() => socket.destroy());
  await once(socket, 'connect');
  return socket;
}

async function logOn(room, name) {
  const { headers } = await room.ask('/session', { json: { name, password: PASSWORD } });
  return { headers: { cookie: headers['set-cookie'][0].split(';')[0] }, given: headers['set-cookie'][0] };
}

test('with no log-on, or a wrong one, all of the API answers 401', async () => {
  const room = await webRoom();
  await room.run('al', listJob('ONE', 'FIRST'));
  for (const path of [
    'jobs',
    'jobs/1',
    'jobs/1/outputs/print.pdf',
    'events',
    'messages',
    'site',
    'nothing',
  ]) {
    const { status, headers } = await room.ask(`/api/${path}`);
    expect([path, status, headers['www-authenticate']]).toEqual([
      path,
      401,
      expect.stringMatching(/^Basic /),
    ]);
  }
  for (const path of ['jobs', 'print', 'punch', 'op', 'souvenirs', 'convert'])
    expect((await room.ask(`/api/${path}`, { body: 'A\n' })).status).toBe(401);
  for (const headers of [
    { authorization: basic('al', 'guess') },
    { authorization: basic('nobody') },
    { cookie: 'chadbox-1=x' },
  ])
    expect((await room.ask('/api/jobs', { headers })).status).toBe(401);
  expect((await room.ask('/?pass=guess')).headers['set-cookie']).toBeUndefined();
  expect(await room.op('jobs')).toHaveLength(1);
});

test('after ten wrong passwords even the right one must wait, but a browser that has logged on goes on', async () => {
  const room = await webRoom();
  const browser = await logOn(room, 'al');
  const guesses = Array.from({ length: 15 }, (_, at) =>
    room.ask('/api/jobs', { headers: { authorization: basic('al', `guess${at}`) } }),
  );
  const statuses = (await Promise.all(guesses)).map(({ status }) => status);
  expect(statuses.sort()).toEqual([...Array(10).fill(401), ...Array(5).fill(429)]);
  expect((await room.ask('/api/jobs', { as: 'al' })).headers['retry-after']).toMatch(/^\d+$/);
  expect((await room.ask('/api/jobs', browser)).status).toBe(200);
});

test.each([
  ['logging off', (room, browser) => room.ask('/session', { ...browser, method: 'DELETE' })],
  ['a new password', (room) => room.users.setPassword('al', 'another')],
  ['removing the user', (room) => room.users.remove('al')],
])('%s ends a log-on, and its stream of events', async (_, end) => {
  const room = await webRoom();
  const browser = await logOn(room, 'al');
  expect(browser.given).toMatch(/^(?=.*HttpOnly)(?=.*SameSite=Strict)/);
  const seen = await room.watch(browser);
  await end(room, browser);
  room.spool.jobs.addOutputOnly({ ...TICKET, name: 'LATER' }, []);
  await expect.poll(() => seen.closed).toBe(true);
  expect(seen.text).not.toContain('LATER');
  expect((await room.ask('/api/jobs', browser)).status).toBe(401);
});

test("a user finds, reads and hears nothing of another's job", async () => {
  const room = await webRoom();
  const [al, boss] = [await room.watch({ as: 'al' }), await room.watch({ as: 'boss' })];
  await room.run('bo', `NET OP SECRET NOTE\n${listJob('SECRET', 'SECRET SHARED')}`);
  await room.run('bo', listJob('SECRET', 'GONE'));
  await room.op('purge', 2);
  await room.run('al', listJob('MINE', 'MY SHARED'));
  for (const seen of [al, boss]) await expect.poll(() => seen.text).toContain('["MY SHARED"]');
  expect(boss.text).toContain('SECRET NOTE');

  const late = await room.watch({ as: 'al' });
  await expect.poll(() => late.text).toContain('"devices"');
  const told = ['jobs', 'jobs?q=shared', 'jobs?q=se', 'jobs?owner=bo', 'messages'].map((path) =>
    room.ask(`/api/${path}`, { as: 'al' }),
  );
  for (const { text } of [al, late, ...(await Promise.all(told))])
    expect(text).not.toMatch(/SECRET|"bo"|"gone":\[\d|folder:/);
  expect((await told[1]).json).toMatchObject([{ name: 'MINE' }]);

  const missing = await room.ask('/api/jobs/99', { as: 'al' });
  const outputs = [
    'print.pdf',
    'print.frames',
    'deck.cards',
    'print/pages',
    'print/page-count',
    'print/find?text=s',
    'deck/cards',
  ];
  for (const path of ['', '/wait', '/proof', '/proof/1', ...outputs.map((each) => `/outputs/${each}`)]) {
    const { status, text } = await room.ask(`/api/jobs/1${path}`, { as: 'al' });
    expect([path, status, text]).toEqual([path, 404, missing.text]);
  }
});

test("only an operator who waits for a job is told the words of a device's fault", async () => {
  const room = await webRoom({
    devices: '[devices.lp]\nprofile = "generic-printer"\nlink = "serial:unplugged"',
  });
  await room.ask('/api/print', { as: 'al', body: 'A LINE\n' });
  const toldTo = async (as) => {
    for await (const event of await room.open('/api/jobs/1/wait', { as }))
      if (`${event}`.includes('waiting for lp')) return `${event}`;
  };
  expect(await toldTo('boss')).toContain(room.folder);
  expect(await toldTo('al')).toContain('"job 1 is waiting for lp: it needs the operator"');
});

test('only an operator gives commands, but anyone may cancel their own job', async () => {
  const room = await webRoom();
  await room.run('al', listJob('ONE', 'FIRST'));
  const give = async (as, ...words) => (await room.ask('/api/op', { as, json: { words } })).status;
  expect([
    await give('al', 'jobs'),
    await give('al', 'stop', 'text'),
    await give('bo', 'cancel', '1'),
  ]).toEqual([403, 403, 404]);
  expect([await give('al', 'cancel', '1'), await give('boss', 'stop', 'text')]).toEqual([200, 200]);
  room.users.setOperator('boss', false);
  expect(await give('boss', 'start', 'text')).toBe(403);
});

test("only an operator goes beyond the door's hosts, by a NET HOST card too, or beyond a user's share of the spool", async () => {
  const room = await webRoom({
    keys: 'hosts = ["spare"]\nuser_megabytes = 0.001\n[hosts.spare]\ntype = "builtin"\n[rje]\nlisten = "127.0.0.1:0"',
  });
  const send = (as, query, body = 'A\n') => room.ask(`/api/jobs?${query}`, { as, body });
  expect((await room.ask('/api/site', { as: 'al' })).json.hosts).toEqual(['spare']);
  expect([(await send('al', 'host=local')).status, (await send('boss', 'host=local')).status]).toEqual([
    403, 201,
  ]);
  const moved = async (as) => send(as, 'host=spare', 'NET HOST = local\nA\n');
  expect([(await moved('al')).status, (await moved('boss')).json[0].host]).toEqual([400, 'local']);
  expect((await send('al', '', 'A\n'.repeat(10))).json).toMatchObject([{ host: 'spare' }]);
  expect([(await send('al', '')).status, (await send('boss', '')).status]).toEqual([507, 201]);
});

test('no request names a file on the appliance', async () => {
  const room = await webRoom({ devices: '[devices.rdr]\nprofile = "text-reader"\nlink = "emulated"' });
  await room.run('al', listJob('ONE', 'FIRST'));
  const before = readdirSync(room.folder);
  for (const words of [
    ['SAVE', '1', join(room.folder, 'made.txt')],
    ['load', 'rdr', room.file],
  ])
    expect((await room.ask('/api/op', { as: 'boss', json: { words } })).status).toBeOneOf([400, 409]);
  for (const path of [
    '/static/../../package.json',
    '/static/..%2fchadbox.js',
    '/static/kiosk.html',
    '/api/jobs/1/outputs/..%2fspool.db',
  ])
    expect((await room.ask(path, { as: 'boss' })).status).toBe(404);
  expect(readdirSync(room.folder)).toEqual(before);
});

test("a request from another site's page gets 403, whoever is logged on", async () => {
  const room = await webRoom({ keys: '[web.kiosk]' });
  for (const headers of [
    { origin: 'http://elsewhere.example' },
    { origin: 'null' },
    { origin: 'http://127.0.0.1:1' },
    { referer: 'http://elsewhere.example/page' },
    { 'sec-fetch-site': 'cross-site' },
    { 'sec-fetch-site': 'same-site' },
  ]) {
    for (const [path, body] of [
      ['/api/jobs', 'A\n'],
      ['/api/jobs'],
      ['/api/events'],
      ['/session', '{}'],
      ['/kiosk', '{"name":"A"}'],
    ])
      expect((await room.ask(path, { as: 'boss', body, headers })).status).toBe(403);
  }
  expect(await room.op('jobs')).toEqual([]);
});

test('another site may link to the page, and the page may ask its own appliance', async () => {
  const room = await webRoom();
  const linked = await room.ask('/', {
    headers: { referer: 'http://elsewhere.example/', 'sec-fetch-site': 'cross-site' },
  });
  expect([linked.status, linked.headers['content-security-policy']]).toEqual([
    200,
    expect.stringMatching(/^default-src 'none';(?!.*unsafe)/),
  ]);
  expect(
    (await room.ask('/api/jobs', { as: 'al', body: 'A\n', headers: { origin: room.url() } })).status,
  ).toBe(201);
});

test('it answers only to its own names', async () => {
  const room = await webRoom({ keys: 'names = ["Cards.Museum.example"]' });
  const status = async (host) => (await room.ask('/', { headers: { host } })).status;
  for (const host of [
    'localhost:80',
    `${hostname().split('.')[0]}.local.:8029`,
    '[::1]:8029',
    '192.168.1.9',
    'cards.museum.example',
  ])
    expect([host, await status(host)]).toEqual([host, 200]);
  for (const host of ['elsewhere.example', '127.0.0.1.elsewhere.example', 'localhost.elsewhere.example:80'])
    expect([host, await status(host)]).toEqual([host, 403]);
});

test("a job's name cannot act in a header or a file's name", async () => {
  const room = await webRoom();
  await room.ask(`/api/print?name=${encodeURIComponent('../"x";\r\nSet-Cookie: a=ü')}`, {
    as: 'al',
    body: 'A\n',
  });
  const { headers } = await room.ask('/api/jobs/1/outputs/print.pdf', { as: 'al' });
  expect(headers['content-disposition']).toBe('attachment; filename="1-_x_Set-Cookie_a_-print.pdf"');
});

test('an upload over a limit, or cut short, makes no job and leaves no file', async () => {
  const room = await webRoom({ keys: 'max_bytes = 200000' });
  const body = 'A LINE\n'.repeat(30_000);
  const status = async (path, options) => (await room.ask(`/api/${path}`, { as: 'al', ...options })).status;
  expect(await status('jobs', { body })).toBe(413);
  expect(await status('print', { body, headers: { 'transfer-encoding': 'chunked' } })).toBe(413);
  const endless = encodeFrames('print', [{ motion: { kind: 'advance', lines: 1e12 }, text: 'A' }]);
  expect(await status('print', { body: Buffer.concat([endless, END_FRAME]), headers: FRAMES })).toBe(413);
  expect(
    await status('punch', { body: encodeFrames('cards', [new Uint16Array(80).fill(1)]), headers: FRAMES }),
  ).toBe(400);

  const documents = () => readdirSync(join(room.spool.folder, 'documents'));
  const socket = await socketTo(room);
  socket.write(
    `POST /api/jobs HTTP/1.1\r\nHost: localhost\r\nAuthorization: ${basic('al')}\r\nContent-Length: 199000\r\n\r\n${body.slice(0, 190_000)}`,
  );
  await expect.poll(documents).toHaveLength(1);
  socket.destroy();
  await expect.poll(documents).toEqual([]);
  expect(await room.op('jobs')).toEqual([]);
});

test('a few requests may be sent ahead of their answers, and a flood of them is hung up on', async () => {
  const room = await webRoom();
  const get = (more = '') => `GET /api/jobs HTTP/1.1\r\nHost: localhost\r\n${more}\r\n`;
  const answersTo = async (count) => {
    const socket = await socketTo(room);
    socket.write(get().repeat(count - 1) + get('Connection: close\r\n'));
    return (await text(socket).catch(() => '')).split('HTTP/1.1 401').length - 1;
  };
  expect(await answersTo(4)).toBe(4);
  expect(await answersTo(2000)).toBeLessThanOrEqual(4);
});

test('uploads that wait for their log-on are refused once they fill the memory for callers', async () => {
  const room = await webRoom();
  let endHash;
  vi.mocked(scryptInChild).mockReturnValueOnce(new Promise((resolve) => (endHash = resolve)));
  onTestFinished(() => endHash(Buffer.alloc(32)));
  const head = `POST /api/jobs HTTP/1.1\r\nHost: localhost\r\nAuthorization: ${basic('al')}\r\nContent-Length: 900000`;
  let answers = '';
  for (let count = 0; count < 90; count++) {
    const socket = await socketTo(room);
    socket.on('data', (answer) => (answers += answer)).write(`${head}\r\n\r\n${'CARD\n'.repeat(30_000)}`);
  }
  await expect.poll(() => answers).toMatch(/^HTTP\/1.1 503.*too much is arriving at once.*"code":"busy"/s);
});

test('an upload in chunks of one byte, whose sender then closes its side, is run and answered', async () => {
  const room = await webRoom();
  const deck = listJob('WHOLE', ...Array.from({ length: 2000 }, (_, at) => `CARD ${at}`));
  const head = `POST /api/jobs HTTP/1.1\r\nHost: localhost\r\nAuthorization: ${basic('al')}\r\nTransfer-Encoding: chunked`;
  const socket = await socketTo(room);
  socket.end(`${head}\r\n\r\n${deck.replace(/[^]/g, '1\r\n$&\r\n')}0\r\n\r\n`);
  expect(await text(socket)).toMatch(/^HTTP\/1.1 201/);
  expect((await room.ask('/api/jobs/1/outputs/deck.cards', { as: 'al' })).text).toBe(deck);
});

test('an upload whose sender closes its side too early is refused, and makes no job', async () => {
  const room = await webRoom();
  const socket = await socketTo(room);
  socket.end(
    `POST /api/jobs HTTP/1.1\r\nHost: localhost\r\nAuthorization: ${basic('al')}\r\nContent-Length: 99\r\n\r\nA\n`,
  );
  expect(await text(socket)).toMatch(/^HTTP\/1.1 400/);
  expect(await room.op('jobs')).toEqual([]);
});

test.each([
  ['headers', 'POST /api/jobs HTTP/1.1\r\n', 20_000],
  ['body', 'POST /session HTTP/1.1\r\nHost: localhost\r\nContent-Length: 99\r\n\r\n{', 15 * 60_000],
])('a caller who is too slow with its %s gets 408', async (_, start, limitMs) => {
  const room = await webRoom();
  const timers = vi.spyOn(globalThis, 'setTimeout');
  onTestFinished(() => timers.mockRestore());
  const socket = await socketTo(room);
  socket.write(start);
  const [expire] = await vi.waitUntil(() => timers.mock.calls.find(([, ms]) => ms === limitMs));
  expire();
  expect(await text(socket)).toMatch(/^HTTP\/1.1 408/);
});

test('guesses that are still queued when their address is barred are not hashed', async () => {
  const room = await webRoom();
  const hashes = vi.mocked(scryptInChild).mockClear();
  const guess = async () =>
    (await room.ask('/api/jobs', { headers: { authorization: basic('al', 'no') } })).status;
  const statuses = await Promise.all(Array.from({ length: 40 }, guess));
  expect(statuses.filter((status) => status === 429)).toHaveLength(30);
  expect(hashes.mock.calls.length).toBeLessThanOrEqual(11);
});

test('one address gets 96 connections, and one that is not allowed gets none', async () => {
  const room = await webRoom();
  for (let count = 0; count < 96; count++) await socketTo(room);
  expect(await text(await socketTo(room))).toMatch(/^HTTP\/1.1 503.*"code":"busy"/s);
  expect(await text(await socketTo(await webRoom({ keys: 'allow = ["10.0.0.0/8"]' })))).toMatch(
    /^HTTP\/1.1 403.*"allow.*"code":"forbidden"/s,
  );
});

test('browsers that stop reading hold up neither a printer nor the next download', async () => {
  const room = await webRoom();
  const lines = Array.from({ length: 1000 }, () => ({ motion: NEW_PAGE, text: 'X'.repeat(130) }));
  const document = await room.spool.documents.store('print', Array(200).fill(lines));
  room.spool.jobs.addOutputOnly(TICKET, [{ name: 'print', document }]);
  for (let count = 0; count < 32; count++) {
    if (count < 8) await room.open('/api/events', { as: 'boss' });
    await room.open('/api/jobs/1/outputs/print.asa', { as: 'boss' });
  }
  expect(await room.run('al', listJob('NEXT', 'PRINTED'))).toMatchObject({
    state: 'done',
    outputs: [{ state: 'saved' }],
  });
  await expect
    .poll(async () => (await room.ask('/api/jobs/2/outputs/print.text', { as: 'al' })).text, {
      interval: 500,
    })
    .toBe('PRINTED\n');
});
