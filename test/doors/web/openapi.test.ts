import { validate } from '@readme/openapi-parser';
import { expect, test } from 'vitest';
import { CALLS } from '../../../src/operator/api/table.js';
import { FILE_DEVICES, listJob, webRoom } from './rig.js';

const ABSENT_PRINTER = '[devices.lp]\nprofile = "generic-printer"\nlink = "serial:absent/tty"';

test('the OpenAPI document is valid, and has every route that the manual lists', async () => {
  const room = await webRoom();
  const { json: document } = await room.ask('/api/openapi.json');
  expect(await validate(structuredClone(document))).toMatchObject({ valid: true, warnings: [] });
  const routes = Object.entries(document.paths).flatMap(([path, methods]) =>
    Object.keys(methods).map((method) => `${method} ${path}`),
  );
  expect(routes.sort()).toEqual([
    'get /api/devices',
    'get /api/events',
    'get /api/health',
    'get /api/hosts',
    'get /api/jobs',
    'get /api/jobs/{job}',
    'get /api/jobs/{job}/outputs/{file}',
    'get /api/jobs/{job}/wait',
    'get /api/messages',
    'post /api/jobs',
    'post /api/op',
    'post /api/print',
    'post /api/punch',
    'post /api/souvenirs',
  ]);
});

test('each answer has exactly the keys that the table gives it', async () => {
  const room = await webRoom({ devices: `${FILE_DEVICES}\n${ABSENT_PRINTER}` });
  await room.run('al', listJob('A', 'CARD'));
  await expect.poll(async () => (await room.op('devices'))[2].state).toBe('fault');
  for (const call of ['health', 'devices', 'hosts', 'jobs', 'messages']) {
    const { json } = await room.ask(`/api/${call}`, { as: 'boss' });
    expect(Object.keys(json)).not.toEqual([]);
    expect(CALLS[call].result.parse(json)).toEqual(json);
  }
});

test('health needs no log-on, and tells of a fault without naming it', async () => {
  const well = await webRoom();
  expect((await well.ask('/api/health')).json).toEqual({ status: 'ok', needsOperator: false });
  const ill = await webRoom({ devices: ABSENT_PRINTER });
  await expect
    .poll(async () => (await ill.ask('/api/health')).json)
    .toEqual({ status: 'ok', needsOperator: true });
});

test('a user sees the devices and their own hosts, but no link or cause', async () => {
  const far = '[hosts.far]\ntype = "simh"\nreader = "cdr"\nprinter = "lpt"';
  const room = await webRoom({ devices: `${ABSENT_PRINTER}\n${far}`, keys: 'hosts = ["far"]' });
  await expect.poll(async () => (await room.op('devices'))[0].state).toBe('fault');
  const get = async (path, as) => (await room.ask(path, { as })).json;
  expect(await get('/api/devices', 'boss')).toMatchObject([
    {
      fault: { code: 'absent', message: expect.stringContaining('absent/tty') },
      display: { state: 'fault', label: 'absent', tone: 'bad' },
      actions: ['start', 'stop', 'tof', 'test'],
    },
  ]);
  expect(await get('/api/devices', 'al')).toMatchObject([{ link: '', state: 'fault' }]);
  expect(JSON.stringify(await get('/api/devices', 'al'))).not.toContain('tty');
  expect((await get('/api/hosts', 'boss')).map(({ name, type }) => [name, type])).toEqual([
    ['local', 'builtin'],
    ['far', 'simh'],
  ]);
  expect(await get('/api/hosts', 'al')).toMatchObject([{ name: 'far', state: 'idle' }]);
});

test('jobs come a page at a time, and by the state that is shown', async () => {
  const room = await webRoom();
  for (const name of 'ABCDE') await room.run('al', listJob(name, 'CARD'));
  for (const job of [1, 2, 4]) await room.op('hold', job);
  const pagesFrom = async (path) => {
    const { json, headers } = await room.ask(path, { as: 'al' });
    const [, next] = /^<(.+)>; rel="next"$/.exec(headers.link ?? '') ?? [];
    return [json.map(({ id }) => id), ...(next ? await pagesFrom(next) : [])];
  };
  expect(await pagesFrom('/api/jobs?count=2')).toEqual([[4, 5], [2, 3], [1]]);
  expect(await pagesFrom('/api/jobs?count=2&state=held')).toEqual([[2, 4], [1]]);
  expect(await pagesFrom('/api/jobs?state=done')).toEqual([[3, 5]]);
  expect((await room.op('jobs', '--state', 'held')).map(({ id }) => id)).toEqual([1, 2, 4]);
  expect((await room.ask('/api/jobs?state=lost', { as: 'al' })).json).toMatchObject({ code: 'usage' });
});

test('a finished job that is held is shown as held, and scripts still see that it is done', async () => {
  const room = await webRoom();
  await room.run('al', listJob('A', 'CARD'));
  await room.op('hold', 1);
  expect(await room.op('job', 1)).toMatchObject({
    state: 'done',
    display: { state: 'held', tone: 'wary' },
    actions: ['release', 'reprint', 'reroute', 'cancel', 'purge'],
  });
  expect((await room.client.operate(['jobs'])).lines[1]).toMatch(/^1 +A +al +local +held /);
  expect((await room.client.operate(['job', '1'])).lines[0]).toBe('job 1 A: held');
});

test('a refusal has a code, a cause and cures beside its text', async () => {
  const room = await webRoom();
  const { status, json } = await room.ask('/api/jobs', { as: 'al', body: `${'X'.repeat(90)}\n` });
  expect([status, json.code]).toEqual([400, 'bad-input']);
  expect(json.cause).toMatch(/column 81: a card has only 80 columns$/);
  expect(json.cures.flat()).toContainEqual({ kind: 'option', name: 'truncate' });
  expect(json.error).toMatch(/80 columns; .*--truncate$/);
  const codeOf = async (path, options) => (await room.ask(path, options)).json.code;
  expect(await codeOf('/api/jobs')).toBe('not-logged-on');
  expect(await codeOf('/api/jobs/9', { as: 'boss' })).toBe('no-such-job');
  expect(await codeOf('/api/op', { as: 'al', json: { words: ['stop', 'text'] } })).toBe('forbidden');
  expect(await codeOf('/nowhere')).toBe('not-found');
});
