import { once } from 'node:events';
import { appendFileSync, chmodSync, existsSync, readdirSync, statSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { SETTINGS_ROUTES } from '../../src/doors/web/settings-routes.js';
import { SINGLE_TABLES } from '../../src/operator/settings-views.js';
import { replaceConfig } from '../../src/settings/config-file.js';
import { scratch } from '../support/scratch.js';
import { PDF, refusal, settingsRoom } from './rig.js';

const deviceNames = (room) => room.appliance.dispatcher.devices.map(({ name }) => name);

test('adds, changes and removes a device with no restart, and undoes the last change', async () => {
  const room = await settingsRoom({ tables: '# A remark of the owner.\n' });
  chmodSync(room.file, 0o640);
  const [before, { ino }] = [room.text(), statSync(room.file)];
  expect((await room.put('devices/pdf', PDF)).status).toBe(200);
  await expect.poll(() => deviceNames(room)).toEqual(['text', 'cards', 'pdf']);
  expect(room.text().replace('\n[devices.pdf]\nprofile = "pdf-1403"\nlink = "folder:pdfs"\n', '')).toBe(
    before,
  );
  expect(statSync(room.file).ino).not.toBe(ino);
  for (const file of [room.file, `${room.file}.undo`]) expect(statSync(file).mode & 0o777).toBe(0o640);

  await room.put('devices/pdf?first', { ...PDF, bars: 'blue' });
  await expect.poll(() => deviceNames(room)).toEqual(['pdf', 'text', 'cards']);
  const withBars = room.text();
  await room.remove('devices/pdf');
  await expect.poll(() => deviceNames(room)).toEqual(['text', 'cards']);
  expect(await room.get()).toMatchObject({ canUndo: true, writable: true });
  expect((await room.undo()).status).toBe(200);
  expect(room.text()).toBe(withBars);
  await expect.poll(() => deviceNames(room)).toContain('pdf');
  expect((await room.undo()).status).toBe(409);
});

test('lets a printer finish its listing before it changes', async () => {
  const lp = { profile: 'generic-printer', link: 'emulated', speed: 100, separators: false };
  const room = await settingsRoom();
  await room.put('devices/lp', lp);
  await expect.poll(() => deviceNames(room)).toContain('lp');
  await room.op('fault', 'lp', 'paper-out');
  await room.op('test', 'lp');
  await expect.poll(() => room.appliance.dispatcher.device('lp').status().work).toBeDefined();
  expect((await room.put('devices/lp', { ...lp, columns: 80 })).json.waiting).toEqual(['devices.lp']);
  await room.op('repair', 'lp');
  await expect.poll(() => room.appliance.dispatcher.device('lp').device.paper.columns).toBe(80);
  expect((await room.op('job', 1)).outputs).toMatchObject([{ finished: 1, incomplete: false }]);
});

test('names the field of a mistake, and writes nothing that could not start again', async () => {
  const taken = createServer().listen(0, '127.0.0.1');
  await once(taken, 'listening');
  onTestFinished(() => taken.close());
  const room = await settingsRoom({
    tables: '[hosts.two]\ntype = "builtin"',
    keys: 'hosts = ["two"]\n[web.kiosk]\npunch = "cards"',
  });
  const before = room.text();
  const answers = [
    [await room.put('devices/pdf', { ...PDF, columns: 5 }), 'devices.pdf.columns'],
    [await room.put('devices/1st', PDF), 'devices.1st'],
    [await room.put('devices/__proto__', PDF), 'devices.__proto__'],
    [await room.put('general', { default_host: 'none' }), 'default_host'],
    [await room.put('rje', { listen: `127.0.0.1:${taken.address().port}` }), 'rje.listen'],
    [await room.put('lpd', { raw: { none: '127.0.0.1:0' } }), 'lpd.raw.none'],
    [await room.put('kiosk', { pages_per_hour: 0, cards_per_hour: 0 }), 'web.kiosk.pages_per_hour'],
    [await room.put('hosts/far', { type: 'jtm', peer: 'none' }), 'hosts.far.peer'],
    [await room.remove('hosts/two'), 'web.hosts'],
    [await room.remove('devices/cards'), 'web.kiosk.punch'],
  ];
  for (const [answer, key] of answers) expect(refusal(answer)).toEqual([400, 'bad-setting', key]);
  expect(room.text()).toBe(before);
});

test('opens and closes a door, and turns the kiosk on', async () => {
  const room = await settingsRoom();
  const hasDoor = () => room.appliance.listening.some((each) => each.startsWith('rje '));
  await room.put('rje', { listen: '127.0.0.1:0' });
  await expect.poll(hasDoor).toBe(true);
  await room.remove('rje');
  await expect.poll(hasDoor).toBe(false);
  expect((await room.put('kiosk', { cards_per_hour: 5 })).status).toBe(200);
  await expect.poll(async () => (await room.ask('/kiosk')).status).toBe(200);
  expect(await room.get()).toMatchObject({ kiosk: { cards_per_hour: 5 }, rje: null });
});

test('never overwrites an edit made by hand', async () => {
  const room = await settingsRoom();
  await room.put('devices/pdf', PDF);
  const { version } = await room.get();
  writeFileSync(room.file, room.text().replace('folder:pdfs"', '$&\nbars = "blue"'));
  const edited = room.text();
  for (const answer of [
    await room.put(`devices/other?version=${version}`, PDF),
    await room.put('devices/pdf', { ...PDF, columns: 80 }),
    await room.remove('devices/pdf'),
    await room.undo(),
  ])
    expect(refusal(answer)).toEqual([409, 'conflict', undefined]);
  expect(room.text()).toBe(edited);
  expect((await room.put('keep', { jobs_days: 5 })).status).toBe(200);
  expect(room.text()).toContain(edited);
});

test('leaves a file that was edited while the new one was being written', async () => {
  const folder = scratch();
  const file = join(folder, 'chadbox.toml');
  writeFileSync(file, 'old');
  const replacing = replaceConfig(file, 'new', Buffer.from('old'));
  appendFileSync(file, ' and edited');
  await expect(replacing).rejects.toMatchObject({ code: 'conflict' });
  expect([readdirSync(folder), statSync(file).size]).toEqual([['chadbox.toml'], 14]);
});

test('sends no secret back, and keeps one only for the same server', async () => {
  const room = await settingsRoom({
    tables: `
[hosts.far]
type = "rje"
server = "127.0.0.1:1"
user = "al"
password = "SECRET-1"
[hosts.run]
type = "command"
command = ["true", "SECRET-2"]
[jtm]
name = "here2"
listen = "127.0.0.1:0"
peers.there = { address = "127.0.0.1:1", secret = "SECRET-3-456789012345678901234567890" }`,
  });
  const { hosts, jtm, ...rest } = await room.get();
  expect(JSON.stringify([hosts, jtm, rest])).not.toContain('SECRET');
  expect((await room.put('hosts/far', { ...hosts.far, user: 'bo' })).status).toBe(200);
  expect((await room.put('jtm', { ...jtm, visible: true })).status).toBe(200);
  expect(room.text().match(/SECRET-\d/g)).toHaveLength(3);
  const moved = await room.put('hosts/far', { ...hosts.far, server: '127.0.0.1:2' });
  expect(refusal(moved)).toEqual([400, 'bad-setting', 'hosts.far.password']);
  expect(refusal(await room.put('hosts/copy', hosts.far))).toEqual([
    400,
    'bad-setting',
    'hosts.copy.password',
  ]);
});

test('refuses a change that would lock the administrator out', async () => {
  const room = await settingsRoom({ keys: 'names = ["room.example"]' });
  const { web } = await room.get();
  const before = room.text();
  const answers = [
    [await room.remove('web'), 'web'],
    [await room.put('web', { ...web, allow: ['192.168.0.0/16'] }), 'web.allow'],
    [await room.put('web', { ...web, listen: '127.0.0.2:0' }), 'web.listen'],
    [await room.put('web', { ...web, names: [] }, { headers: { host: 'room.example' } }), 'web.names'],
  ];
  for (const [answer, key] of answers) expect(refusal(answer)).toEqual([409, 'locks-out', key]);
  expect(room.text()).toBe(before);
});

test('an operator can neither see nor change a setting', async () => {
  const room = await settingsRoom();
  await room.put('devices/pdf', PDF);
  const before = room.text();
  for (const { method, path } of Object.values(SETTINGS_ROUTES)) {
    const url = path.replace(':group', 'devices').replace(':name', 'pdf').replace(':table', 'keep');
    const json = ['PUT', 'POST'].includes(method) ? {} : undefined;
    for (const [as, status] of [
      ['boss', 403],
      [undefined, 401],
    ])
      expect([url, (await room.ask(url, { as, method, json })).status]).toEqual([url, status]);
  }
  const commands = await room.client.call({ call: 'commands' });
  expect(commands.filter(({ name }) => name in SETTINGS_ROUTES)).toEqual([]);
  expect(room.text()).toBe(before);
});

test('an administrator can name no program and no file outside the folders', async () => {
  const away = scratch();
  const room = await settingsRoom({
    tables: `
[devices.lp]
profile = "text-file"
link = "folder:queue"
command = ["true"]
[devices.out]
profile = "text-file"
link = "folder:${away}"
[hosts.run]
type = "command"
command = ["true"]`,
  });
  const { devices, hosts, web, fileOnly } = await room.get();
  expect(fileOnly).toEqual(
    expect.arrayContaining([
      ['devices', 'lp', 'command'],
      ['devices', 'out', 'link'],
    ]),
  );
  const before = room.text();
  const touch = ['touch', join(away, 'ran')];
  const tries = [
    ['devices/new', { ...PDF, command: touch }, 'devices.new.command'],
    ['devices/new', { ...PDF, link: `folder:${away}` }, 'devices.new.link'],
    ['devices/new', { ...PDF, link: 'folder:../out' }, 'devices.new.link'],
    ['devices/new', { ...PDF, profile: room.file }, 'devices.new.profile'],
    ['devices/lp', { ...devices.lp, command: touch }, 'devices.lp.command'],
    ['devices/lp', { ...devices.lp, link: 'folder:other' }, 'devices.lp.link'],
    ['devices/out', { ...devices.out, profile: 'hot-folder' }, 'devices.out.profile'],
    ['hosts/new', { type: 'command', command: touch }, 'hosts.new.type'],
    ['hosts/run', { ...hosts.run, sandbox: false }, 'hosts.run.sandbox'],
    ['hosts/run', { ...hosts.run, type: 'simulator' }, 'hosts.run.type'],
    ['hosts/new', { type: 'hercules', printer: `file:${room.file}` }, 'hosts.new.printer'],
    ['web', { ...web, certificate: room.file, key: room.file }, 'web.certificate'],
    ['general', { spool: away }, 'spool'],
  ];
  for (const [table, keys, key] of tries)
    expect(refusal(await room.put(table, keys))).toEqual([403, 'file-only', key]);
  expect((await room.put('general', { hosts: { x: { type: 'command' } } })).status).toBe(400);
  expect((await room.settings(`/forms/devices?profile=${room.file}`)).status).toBe(400);
  expect([room.text(), existsSync(join(away, 'ran'))]).toEqual([before, false]);

  // The other keys of such a table can still be changed, and its program stays even if it is not sent.
  expect(
    (await room.put('devices/lp', { profile: 'text-file', link: 'folder:queue', columns: 80 })).status,
  ).toBe(200);
  expect(room.text()).toBe(before.replace('command = ["true"]\n', '$&columns = 80\n'));
});

test('draws a form for every table and model, with the usual keys first and no program', async () => {
  const room = await settingsRoom();
  const form = async (query) => (await room.settings(`/forms/${query}`)).json;
  const models = (await room.settings('/models')).json;
  const queries = [
    ...SINGLE_TABLES,
    ...models.map(({ profile }) => `devices?profile=${profile}`),
    ...['hercules', 'rje', 'jtm', 'builtin'].map((type) => `hosts?type=${type}`),
  ];
  for (const query of queries) {
    const fields = await form(query);
    expect(fields.length, query).toBeGreaterThan(0);
    expect(fields.filter(({ key }) => ['command', 'certificate', 'key', 'spool'].includes(key))).toEqual([]);
  }
  expect((await form('devices?profile=teletype-33')).slice(0, 2)).toMatchObject([
    { key: 'baud', usual: true, fallback: 110, shape: { type: 'number' } },
    { key: 'data_bits', fallback: 7, shape: { type: 'choice', choices: [5, 7, 8] } },
  ]);
  const [{ shape: systems }] = await form('hosts?type=hercules');
  expect(systems.choices).toEqual(expect.arrayContaining(['mvs', 'vs1', 'dos360']));
  expect(await form('hosts?type=rje')).toContainEqual(
    expect.objectContaining({ key: 'password', shape: { type: 'secret' } }),
  );
});
