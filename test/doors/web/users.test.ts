import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { UPKEEP_ROUTES } from '../../../src/doors/web/upkeep-routes.js';
import { chadbox } from '../../support/chadbox.js';
import { basic, PASSWORD, webRoom } from './rig.js';

async function logOn(room, name, password = PASSWORD) {
  const { headers } = await room.ask('/session', { json: { name, password } });
  return { headers: { cookie: headers['set-cookie'][0].split(';')[0] } };
}

async function roomWithAdmin() {
  const room = await webRoom();
  room.users.setAdmin('boss', true);
  return { ...room, post: (path, json = {}) => room.ask(`/api/${path}`, { as: 'boss', json }) };
}

test('the link makes the first administrator once, and without its code nobody can', async () => {
  const room = await webRoom();
  const setUp = (code, name = 'ada', password = PASSWORD) =>
    room.ask('/setup', { json: { code, name, password } });
  expect((await setUp('')).status).toBe(403);
  const { stdout } = await chadbox(['setup-link'], { cwd: room.folder });
  const link = new URL(stdout.trim());
  const code = link.searchParams.get('code');
  expect(link.origin).toBe(room.url());
  expect(
    (await room.ask(link.pathname + link.search, { headers: { 'sec-fetch-site': 'cross-site' } })).text,
  ).toContain('<title>');
  expect(statSync(join(room.spool.folder, 'setup-code')).mode & 0o777).toBe(0o600);
  expect(JSON.stringify(await room.op('log'))).not.toContain(code);
  expect(
    [
      await setUp(''),
      await setUp('0'.repeat(24)),
      await setUp(code, 'ada', 'short'),
      await setUp(code, 'a b'),
    ].map(({ status }) => status),
  ).toEqual([403, 403, 400, 400]);

  const racing = await Promise.all([setUp(code, 'ada'), setUp(code, 'eve')]);
  expect(racing.map(({ status }) => status).sort()).toEqual([200, 409]);
  expect(room.users.names().filter((name) => room.users.find(name).admin)).toHaveLength(1);
  expect((await setUp(code, 'late')).status).toBe(409);
  expect(await chadbox(['setup-link'], { cwd: room.folder })).toMatchObject({
    status: 1,
    stdout: '',
    stderr: expect.stringContaining('already'),
  });
});

test('the link and the log-ons outlive a restart, and the spool holds no token', async () => {
  const first = await webRoom();
  const codeOf = async (room) => (await room.client.call({ call: 'setup-link' }))[0].split('=')[1];
  const code = await codeOf(first);
  const [staying, leaving] = [await logOn(first, 'al'), await logOn(first, 'al')];
  await first.ask('/session', { ...leaving, method: 'DELETE' });
  await first.appliance.stop();
  const [, secret] = /=([^.]+)/.exec(staying.headers.cookie);
  for (const name of readdirSync(first.spool.folder).filter((each) => each.startsWith('spool.db')))
    expect(readFileSync(join(first.spool.folder, name), 'latin1')).not.toContain(secret);

  const room = await webRoom({ folder: first.folder });
  expect(await codeOf(room)).toBe(code);
  const statusOf = async (browser) => (await room.ask('/api/jobs', browser)).status;
  const asAnother = { headers: { cookie: staying.headers.cookie.replace(/al$/, 'boss') } };
  expect([await statusOf(staying), await statusOf(leaving), await statusOf(asAnother)]).toEqual([
    200, 401, 401,
  ]);
  const later = vi.spyOn(Date, 'now').mockReturnValue(Date.now() + 30 * 86_400_000);
  onTestFinished(() => later.mockRestore());
  expect(await statusOf(staying)).toBe(401);
});

test('an operator can look after nothing', async () => {
  const room = await webRoom();
  const open = ['setup', 'change-password', 'message-rows'];
  const routes = Object.entries(UPKEEP_ROUTES).flatMap(([call, route]) => (open.includes(call) ? [] : route));
  for (const { method, path } of [
    ...routes,
    ...['GET', 'POST'].map((method) => ({ method, path: '/api/backup' })),
  ]) {
    const { status } = await room.ask(path.replace(':name', 'al'), { as: 'boss', method });
    expect([method, path, status]).toEqual([method, path, 403]);
  }
});

test('the page offers no `shutdown`, after which only a shell could start the appliance', async () => {
  const room = await webRoom();
  const { commands } = (await room.ask('/api/site', { as: 'boss' })).json;
  expect(commands.map(({ name }) => name).filter((name) => ['reload', 'shutdown'].includes(name))).toEqual([
    'reload',
  ]);
});

test('an administrator adds, changes and removes users, but cannot lock themselves out', async () => {
  const room = await roomWithAdmin();
  const statusOf = async (...request) => (await room.post(...request)).status;
  expect((await room.post('users', { name: 'cy', password: '1234567', role: 'operator' })).json.code).toBe(
    'bad-password',
  );
  expect(await statusOf('users', { name: 'cy', password: PASSWORD, role: 'administrator' })).toBe(200);
  expect(await statusOf('users', { name: 'cy', password: PASSWORD, role: 'user' })).toBe(409);
  expect([
    await statusOf('users/boss/role', { role: 'operator' }),
    await statusOf('users/boss/remove'),
  ]).toEqual([409, 409]);
  expect([
    await statusOf('users/cy/role', { role: 'user' }),
    await statusOf('users/bo/remove'),
    await statusOf('users/bo/remove'),
  ]).toEqual([200, 200, 409]);
  await room.post('users/al/password', { password: 'another one' });
  expect(
    (await room.ask('/api/jobs', { headers: { authorization: basic('al', 'another one') } })).status,
  ).toBe(200);
  expect((await room.ask('/api/users', { as: 'boss' })).json).toEqual([
    { name: 'al', role: 'user' },
    { name: 'boss', role: 'administrator' },
    { name: 'cy', role: 'user' },
  ]);
  await expect(room.client.call({ call: 'remove-user', name: 'boss' })).rejects.toMatchObject({
    code: 'last-administrator',
  });
});

test('a user changes their own password only by giving the present one', async () => {
  const room = await webRoom();
  const browser = await logOn(room, 'al');
  const change = async (old, password) =>
    (await room.ask('/api/password', { ...browser, json: { old, password } })).status;
  expect([
    await change('a guess', 'long enough'),
    await change(PASSWORD, 'short'),
    await change(PASSWORD, 'long enough'),
  ]).toEqual([400, 400, 200]);
  expect(await room.users.check('al', 'long enough')).toBe(true);
});

test('the command line makes administrators, and warns of a short password', async () => {
  const room = await webRoom();
  const added = await chadbox(['user', 'add', 'ada', '--admin'], { cwd: room.folder, input: 'a\n' });
  expect(added).toMatchObject({
    status: 0,
    stdout: 'user ada added, as an administrator\n',
    stderr: expect.stringContaining('easy to guess'),
  });
  await chadbox(['user', 'set', 'al', '--admin'], { cwd: room.folder });
  expect((await chadbox(['user', 'list', '--admins'], { cwd: room.folder })).stdout).toBe('ada\nal\n');
  expect((await room.ask('/session', await logOn(room, 'al'))).json.user).toEqual({
    name: 'al',
    operator: true,
    admin: true,
  });
});
