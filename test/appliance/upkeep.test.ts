// `chadbox serve` runs as a process here. No test goes further than its exit status, on which only the package's unit acts.
import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import Database from 'libsql';
import { expect, onTestFinished, test, vi } from 'vitest';
import { EXIT_STATUSES } from '../../src/appliance/systemd.js';
import { packageFile } from '../../src/base/package-file.js';
import { FILE_DEVICES, listJob, PASSWORD, webRoom } from '../doors/web/rig.js';
import { site } from '../support/chadbox.js';
import { scratch } from '../support/scratch.js';

/** A new appliance, set up by its link, with the browser of its administrator. */
async function newAppliance(tables = '') {
  const box = site(`${tables}\n[web]\nlisten = "127.0.0.1:0"\n`);
  const serve = await box.serve();
  const starts = () => [...serve.said.stdout.matchAll(/^ready.* web ([\d.:]+)/gm)].map(([, at]) => at);
  let cookie = '';
  const send = (path, body) =>
    fetch(`http://${starts().at(-1)}${path}`, {
      method: body ? 'POST' : 'GET',
      body: Buffer.isBuffer(body) || typeof body === 'string' ? body : body && JSON.stringify(body),
      headers: { cookie },
    });
  const ask = async (path, body) => (await send(path, body)).json();
  const logOn = { name: 'ada', password: PASSWORD };
  await ask('/setup', { ...logOn, code: /open http:\S+\/setup\?code=(\w+)/.exec(serve.said.stdout)[1] });
  [cookie] = (await send('/session', logOn)).headers.get('set-cookie').split(';');
  /** Makes a call that restarts it, and waits until it is back. */
  const restartBy = async (path, body) => {
    const { length } = starts();
    expect(await ask(path, body)).toHaveProperty('message');
    await expect.poll(starts).toHaveLength(length + 1);
  };
  return { ...box, serve, ask, restartBy };
}

/** A backup, as the page downloads it, of an appliance with one job. */
async function backupOf(options) {
  const room = await webRoom(options);
  room.users.setAdmin('boss', true);
  const [{ id }] = (await room.ask('/api/jobs?host=local', { as: 'al', body: listJob('OLD', 'A KEPT LINE') }))
    .json;
  await room.client.call({ call: 'wait', job: id });
  await room.ask('/session', { json: { name: 'al', password: PASSWORD } });
  const { bytes, headers } = await room.ask('/api/backup', { as: 'boss' });
  expect(headers['content-disposition']).toMatch(/chadbox-.*\.tar\.gz"/);
  await room.appliance.stop();
  return bytes;
}

function asThePackage() {
  vi.stubEnv('CHADBOX_SERVICE', '1');
  onTestFinished(() => vi.unstubAllEnvs());
}

test('Restart finishes the card in the punch, and the browser stays logged on', async () => {
  const box = await newAppliance('[devices.pun]\nprofile = "ibm-029-kpgolem"\nlink = "emulated"\nspeed = 5');
  await box.ask('/api/punch', `${'A'.repeat(60)}\n`.repeat(3));
  await expect.poll(async () => (await box.op('devices'))[0].work?.count).toBeGreaterThan(0);
  await box.restartBy('/api/restart', {});
  expect(await box.client.call({ call: 'wait', job: 1 })).toMatchObject({ outputs: [{ state: 'saved' }] });
  expect((await box.ask('/api/upkeep')).jobs).toBe(1);
  expect(box.serve.said.stdout.match(/setup\?code/g)).toHaveLength(1);
});

test('Restart is refused while the config has a mistake, and Power off outside the package', async () => {
  const box = await newAppliance();
  expect(await box.ask('/api/power-off', {})).toMatchObject({
    code: 'not-available',
    error: expect.stringContaining('Debian package'),
  });
  box.write('chadbox.toml', 'spoool = 1');
  expect((await box.ask('/api/restart', {})).error).toContain('spoool');
  expect(await box.ask('/api/upkeep')).toMatchObject({ canRestart: true, canPowerOff: false });
});

test.each(['restart', 'power-off'])(
  'in the package, %s ends the service with the status that its unit looks for',
  async (call) => {
    asThePackage();
    const box = await newAppliance();
    await box.ask(`/api/${call}`, {});
    expect((await box.serve.closed)[0]).toBe(EXIT_STATUSES[call]);
    const unit = readFileSync(packageFile('packaging', 'chadbox.service'), 'utf8');
    expect(unit).toContain('\nEnvironment=CHADBOX_SERVICE=1\n');
    expect(unit).toContain(
      call === 'restart'
        ? `\nRestartForceExitStatus=${EXIT_STATUSES[call]}\n`
        : `"exited ${EXIT_STATUSES[call]}"`,
    );
    await box.serve.kill();
  },
);

test("the checks find a fault, and a bug report has neither a secret nor a job's text", async () => {
  const room = await webRoom({
    devices: `${FILE_DEVICES}[devices.lp]\nprofile = "generic-printer"\nlink = "serial:unplugged"\nbaud = 1200`,
    keys: '[hosts.far]\ntype = "rje"\nserver = "127.0.0.1:1"\nuser = "SECRETUSER"\npassword = "SECRETWORD"',
  });
  room.users.setAdmin('boss', true);
  await room.run('al', `NET OP SECRETNOTE\n${listJob('SECRETJOB', 'SECRETLINE')}`);
  const ask = async (path) => (await room.ask(`/api/${path}`, { as: 'boss' })).json;
  expect(await ask('doctor')).toEqual(
    expect.arrayContaining([
      expect.objectContaining({ subject: 'device lp', ok: false }),
      { subject: 'database', ok: true, text: 'sound, with 1 job' },
    ]),
  );
  const report = await ask('bug-report');
  expect(JSON.stringify(await ask('log?count=100'))).toContain('SECRETNOTE');
  expect(report).not.toContain('SECRET');
  expect(JSON.parse(report)).toMatchObject({
    version: (await ask('upkeep')).version,
    config: { devices: { lp: { profile: 'generic-printer', link: 'serial:', baud: 1200 } } },
    jobsByState: { done: 1 },
  });
});

test('a backup from the page restores on a new appliance, without whatever names a program or a path', async () => {
  const outside = scratch();
  const backup = await backupOf({
    devices: `default_host = "shell"\n# Our printers.${FILE_DEVICES}
      [devices.away]\nprofile = "text-file"\nlink = "folder:${outside}/away"
      [devices.drop]\nprofile = "hot-folder"\nlink = "folder:drop"\nhost = "shell"
      [hosts.shell]\ntype = "command"\ncommand = ["/bin/true"]\nunconfined = true`,
    keys: 'allow = ["127.0.0.1"]\nuser_megabytes = 7',
  });
  const box = await newAppliance();
  const { id, jobs, refused, unusable } = await box.ask('/api/backup', backup);
  expect([jobs, unusable]).toEqual([1, null]);
  expect(refused.map(({ key }) => key.join('.'))).toEqual(
    expect.arrayContaining(['devices.away.link', 'hosts.shell.command', 'default_host', 'devices.drop.host']),
  );
  expect((await box.ask('/api/restore', { id: 'another', settings: true })).code).toBe('wrong-state');
  await box.restartBy('/api/restore', { id, settings: true });

  expect(await box.ask('/api/upkeep')).toMatchObject({ jobs: 1, hasRestoreFailed: false });
  expect((await box.ask('/api/users')).map(({ name, role }) => `${name} ${role}`)).toEqual([
    'ada administrator',
    'al user',
    'bo user',
    'boss administrator',
  ]);
  expect(JSON.stringify(await box.ask('/api/jobs/1/outputs/print/pages'))).toContain('A KEPT LINE');
  expect((await box.ask('/api/devices')).map(({ name }) => name)).toEqual(['text', 'cards']);
  const config = readFileSync(box.file, 'utf8');
  expect(config).toMatch(/# Our printers[^]*user_megabytes = 7/);
  expect(config).not.toMatch(/shell|away|allow/);
  const database = new Database(join(box.folder, 'spool/spool.db'));
  expect(
    database.prepare(`SELECT key FROM ledgers WHERE ledger = 'users' AND instr(value, 'digest')`).all(),
  ).toEqual([{ key: 'ada' }]);
  database.close();

  const again = await box.ask('/api/backup', backup);
  expect((await box.ask('/api/restore', { id: again.id, settings: false })).error).toContain(
    'never replaces work',
  );
  expect((await box.ask('/api/backup', backup.subarray(0, -20))).code).toBe('bad-backup');
});

test("if a backup's settings cannot start, the old ones come back and the operator is told", async () => {
  const taken = createServer();
  await new Promise((resolve) => taken.listen(0, '127.0.0.1', resolve));
  onTestFinished(() => void taken.close());
  const backup = repacked(await backupOf(), (folder) =>
    writeFileSync(
      join(folder, 'chadbox.toml'),
      `${FILE_DEVICES}[lpd]\nlisten = "127.0.0.1:${taken.address().port}"\n`,
    ),
  );
  const box = await newAppliance();
  const before = readFileSync(box.file, 'utf8');
  await box.restartBy('/api/restore', { id: (await box.ask('/api/backup', backup)).id, settings: true });
  expect(readFileSync(box.file, 'utf8')).toBe(before);
  expect(await box.ask('/api/upkeep')).toMatchObject({ jobs: 1, hasRestoreFailed: true });
  expect(JSON.stringify(await box.op('log'))).toMatch(/but not its settings: lpd cannot listen/);
});

test('a backup whose database names a file outside the spool is not restored', async () => {
  const box = await newAppliance();
  const victim = join(box.folder, box.write('victim', 'not a document'));
  const backup = repacked(await backupOf(), (folder) => {
    const database = new Database(join(folder, 'spool/spool.db'));
    database
      .prepare(`INSERT INTO drafts VALUES (?, 'reader:gone', 'cards')`)
      .run(['../'.repeat(20) + victim]);
    database.exec('PRAGMA wal_checkpoint(TRUNCATE)');
    database.close();
  });
  await box.restartBy('/api/restore', { id: (await box.ask('/api/backup', backup)).id, settings: false });
  expect(await box.ask('/api/upkeep')).toMatchObject({ jobs: 0, hasRestoreFailed: true });
  expect(readFileSync(victim, 'utf8')).toBe('not a document');
});

function repacked(backup, change) {
  const folder = scratch();
  const names = execFileSync('tar', ['xzvf', '-'], { cwd: folder, input: backup, encoding: 'utf8' })
    .trim()
    .split('\n');
  change(folder);
  return execFileSync('tar', ['czf', '-', '--format=ustar', ...names], { cwd: folder });
}
