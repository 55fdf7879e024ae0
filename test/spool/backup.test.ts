import { execFileSync } from 'node:child_process';
import {
  chownSync,
  existsSync,
  mkdirSync,
  openSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
} from 'node:fs';
import { chmodSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { gunzipSync, gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { loadConfig } from '../../src/appliance/config.js';
import { spoolFolderOf } from '../../src/config/file.js';
import { gather } from '../../src/media/batches.js';
import { Backup } from '../../src/spool/backup/backup.js';
import { entriesOf } from '../../src/spool/backup/layout.js';
import { writeTar } from '../../src/spool/backup/tar.js';
import { Users } from '../../src/spool/users.js';
import { deckOf, textsOf } from '../support/cards.js';
import { chadbox, site } from '../support/chadbox.js';
import { scratch } from '../support/scratch.js';
import { logOf, openSpool, pinnedOf, spoolCards, spoolListing, toDevice } from '../support/spool.js';

const CONFIG = '# ours\n[devices.pun]\nprofile = "deck-file"\nlink = "folder:out"\n';
const HOLD = { action: 'hold' };

/** A spool in use, with a listing that is held, a deck that waits for its punch, a half-read deck and a user. */
async function backedUp() {
  const box = site(CONFIG);
  const spool = openSpool(join(box.folder, 'spool'));
  await spoolListing(spool, ['KEPT'], HOLD);
  await spoolCards(spool, deckOf('TO PUNCH'), toDevice('pun'));
  const draft = await spool.documents.draft('cards', { holder: 'reader:rdr', owed: true });
  await draft.write(deckOf('HALF READ')).then(() => draft.close());
  await Users.of(spool).add('al', 'sesame');
  const { stdout } = await box.run('backup', 'copy');
  expect(stdout).toBe('2 jobs and 3 documents backed up to copy\n');
  return { box, spool, file: join(box.folder, 'copy') };
}

test('a backup restores whole in an empty folder, and unfinished work waits for the operator', async () => {
  const { spool: old, file } = await backedUp();
  expect(statSync(file).mode & 0o777).toBe(0o600);
  const cwd = scratch();
  const { stdout } = await chadbox(['restore', file, '--config', 'chadbox.toml'], { cwd });
  expect(stdout).toMatch(/2 jobs and 3 documents.*\nheld.*: 2; .*op release.*\nrdr was in mid-deck/);
  expect(readFileSync(join(cwd, 'chadbox.toml'), 'utf8')).toBe(CONFIG);

  const box = site(CONFIG, cwd);
  const { spool } = await box.start();
  expect(spool.jobs.get(1)).toEqual(old.jobs.get(1));
  expect(await gather(spool.documents.read(spool.outputs.of(1)[0].document))).toMatchObject([
    { text: 'KEPT' },
  ]);
  const [draft] = await spool.documents.recover('cards', 'reader:rdr');
  expect(await textsOf(spool.documents.read(await draft.seal()))).toEqual(['HALF READ']);
  expect(await Users.of(spool).check('al', 'sesame')).toBe(true);
  expect(logOf(spool).slice(0, 2)).toEqual(logOf(old));
  expect(pinnedOf(spool)).toContainEqual(expect.stringMatching(/is held: .*"release 2"/));
  expect(spool.outputs.of(2)[0].state).toBe('waiting');
  await box.op('release', 2);
  await expect.poll(() => spool.outputs.of(2)[0].state).toBe('saved');
  expect(pinnedOf(spool).join()).not.toContain('is held');
});

test('with --resume nothing is held; a config that is there stays, and an unused database is set aside', async () => {
  const { file } = await backedUp();
  const box = site('spool = "other"\n');
  openSpool(join(box.folder, 'other')).close();
  expect((await box.run('restore', '--resume', file)).stdout).toMatch(
    /had no jobs.*\n.*chadbox.toml.restored/,
  );
  expect(readFileSync(box.file, 'utf8')).toBe('spool = "other"\n');
  expect(spoolFolderOf(`${box.file}.restored`)).toBe(join(box.folder, 'other'));
  expect(openSpool(join(box.folder, 'other')).jobs.get(2).held).toBe(false);
});

test('restore refuses a spool in use and one that holds work, and works once that folder is renamed', async () => {
  const { box, spool } = await backedUp();
  await spoolListing(spool, ['NEWER'], HOLD);
  expect(await box.run('restore', 'copy')).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/already serving/),
  });
  spool.close();
  expect((await box.run('restore', 'copy')).stderr).toMatch(/holds work; rename that folder/);
  renameSync(spool.folder, `${spool.folder}.old`);
  expect((await box.run('restore', 'copy')).status).toBe(0);
  expect(openSpool(`${spool.folder}.old`).jobs.list({ limit: 9 })).toHaveLength(3);
});

const inside = (change) => (bytes) => gzipSync(change(gunzipSync(bytes)));
const spoil = (tar, text) => tar.fill('X', tar.indexOf(text), tar.indexOf(text) + 1);

test('a backup that is not as it was written is refused, and nothing is unpacked', async () => {
  const { file } = await backedUp();
  const sound = readFileSync(file);
  const box = site(CONFIG);
  expect((await box.run('restore', '--check', file)).stdout).toMatch(/^the backup is sound: 2 jobs/);
  for (const [harm, cause] of [
    [() => 'a letter', /not written by "chadbox backup"/],
    [(bytes) => bytes.subarray(0, -9), /is damaged/],
    [(bytes) => Buffer.from(bytes).fill(0, bytes.length - 8, bytes.length - 4), /is damaged/],
    [inside((tar) => spoil(tar, 'KEPT')), /a document of job 1 is unsound/],
    [inside((tar) => spoil(tar, 'SQLite format')), /its database is unsound/],
  ]) {
    const { status, stderr } = await box.run('restore', box.write('bad', harm(sound)));
    expect([status, stderr]).toEqual([1, expect.stringMatching(cause)]);
    const spool = join(box.folder, 'spool');
    expect(existsSync(spool) ? readdirSync(spool).filter((name) => name !== 'serve.lock') : []).toEqual([]);
  }
});

test('tar reads a backup, and a file that tar has added to one is refused', async () => {
  const { box, file } = await backedUp();
  const tar = (...args) => execFileSync('tar', args, { cwd: box.folder, encoding: 'utf8' });
  expect(tar('xzOf', file, 'chadbox.toml')).toBe(CONFIG);
  writeFileSync(join(box.folder, 'plain'), gunzipSync(readFileSync(file)));
  tar('rPf', 'plain', '--transform', 's,^,spool/documents/../../,', box.write('extra', ''));
  const { stderr } = await box.run(
    'restore',
    '--check',
    box.write('bad', gzipSync(readFileSync(join(box.folder, 'plain')))),
  );
  expect(stderr).toMatch(/it holds spool.*extra, as no backup does/);
});

test('backup replaces an older backup and no other file, nor a whole backup with one that lacks a document', async () => {
  const { box, spool } = await backedUp();
  expect((await box.run('backup', 'chadbox.toml')).stderr).toMatch(/is not an older backup/);
  expect(readFileSync(box.file, 'utf8')).toBe(CONFIG);
  expect((await box.run('backup', 'spool/documents/copy')).stderr).toMatch(/inside the spool/);
  expect((await box.run('backup', 'copy')).status).toBe(0);
  const whole = readFileSync(join(box.folder, 'copy'));
  rmSync(join(spool.folder, 'documents', spool.outputs.of(1)[0].document.id));
  expect(await box.run('backup', 'copy')).toEqual({
    status: 1,
    stdout: '2 jobs and 2 documents backed up to copy.incomplete\n',
    stderr: expect.stringMatching(/copy was not replaced/),
  });
  expect(readFileSync(join(box.folder, 'copy'))).toEqual(whole);
  expect((await box.run('restore', '--check', 'copy.incomplete')).stderr).toMatch(
    /lost a document even then: 1;/,
  );
});

test('a job with a card in doubt at the backup is held too', async () => {
  const { box, spool } = await backedUp();
  spool.outputs.claim('device:pun').checkpoint({ begun: 1 });
  await box.run('backup', 'copy');
  expect((await site(CONFIG).run('restore', join(box.folder, 'copy'))).stdout).toMatch(/held.*: 2;/);
});

test('jobs that come and go while a backup is written leave it consistent', async () => {
  const spool = openSpool();
  const big = () => Array.from({ length: 4000 }, () => String(Math.random()));
  const add = async () => (await spoolListing(spool, big(), HOLD)).job;
  const ids = [await add(), await add(), await add(), await add()];
  const order = {
    spoolFolder: spool.folder,
    config: Buffer.from(CONFIG),
    files: [],
    scratchFolder: scratch(),
    progress() {},
  };
  const chunks = [];
  for await (const chunk of (await Backup.begin(order)).bytes()) {
    chunks.push(chunk);
    spool.jobs.purge(ids.shift());
    ids.push(await add());
  }
  const box = site(CONFIG);
  expect(chunks.length).toBeGreaterThan(4);
  expect((await box.run('restore', box.write('copy', Buffer.concat(chunks)))).stdout).toMatch(
    /^restored.*\n$/,
  );
  const restored = openSpool(join(box.folder, 'spool'));
  const jobs = restored.jobs.list({ limit: 9 });
  expect(jobs.length).toBeGreaterThanOrEqual(3);
  for (const { id } of jobs)
    expect(await gather(restored.documents.read(restored.outputs.of(id)[0].document))).toHaveLength(4000);
  expect(logOf(restored).join()).not.toContain('lost');
});

test.runIf(process.getuid() === 0)("what root restores belongs to the spool folder's owner", async () => {
  const { file } = await backedUp();
  const box = site(CONFIG);
  const folder = join(box.folder, 'spool');
  chmodSync(box.folder, 0o755);
  mkdirSync(folder);
  chownSync(folder, 65534, 65534);
  expect((await box.run('restore', file)).status).toBe(0);
  const owners = readdirSync(folder, { recursive: true }).map((name) => statSync(join(folder, name)).uid);
  expect(new Set(owners)).toEqual(new Set([65534]));
});

test('the profiles and systems that the config names come back with it, and so do those that they extend', async () => {
  const box = site(`
    [devices.lp]\nprofile = "own/wide.toml"\nlink = "folder:out"
    [hosts.big]\ntype = "hercules"\nsystem = "ours.toml"\nreader = "127.0.0.1:1"\nprinter = "127.0.0.1:2"`);
  mkdirSync(join(box.folder, 'own'));
  box.write('own/wide.toml', 'extends = "../base.toml"');
  box.write('base.toml', 'extends = "text-file"');
  box.write('ours.toml', 'extends = "mvs"');
  openSpool(join(box.folder, 'spool')).close();
  expect(await box.run('backup', 'copy')).toMatchObject({ status: 0, stderr: '' });
  const cwd = scratch();
  const { stdout } = await chadbox(['restore', join(box.folder, 'copy'), '--config', 'chadbox.toml'], {
    cwd,
  });
  expect(stdout.match(/^restored \S+\.toml$/gm)).toHaveLength(3);
  expect((await loadConfig(join(cwd, 'chadbox.toml'))).devices).toMatchObject([{ kind: 'printer' }]);

  rmSync(join(box.folder, 'base.toml'));
  expect(await box.run('backup', 'copy')).toMatchObject({
    status: 0,
    stderr: expect.stringMatching(/will lack base.toml: ENOENT/),
  });
});

/** The same backup with these files for its config. With none given, it is as earlier releases wrote it. */
async function withFiles(file, paths) {
  const entries = [];
  const add = (name, bytes) => entries.push({ name, size: bytes.length, content: [bytes] });
  for await (const { name, content } of entriesOf(openSync(file, 'r'))) {
    const bytes = await buffer(content);
    add(
      name,
      name === 'backup.json' ? Buffer.from(JSON.stringify({ ...JSON.parse(bytes), files: paths })) : bytes,
    );
  }
  paths?.forEach((_, at) => add(`files/${at + 1}`, Buffer.from('FROM THE BACKUP')));
  return gzipSync(await buffer(writeTar(entries)));
}

test('a backup whose manifest lists no files still restores', async () => {
  const box = site(CONFIG);
  box.write('old', await withFiles((await backedUp()).file, undefined));
  expect((await box.run('restore', 'old')).stdout).toMatch(/^restored.*2 jobs/);
});

test("a restore replaces no file, and writes none outside the config's folder or into the spool", async () => {
  const outside = scratch();
  mkdirSync(join(outside, 'etc'));
  const box = site(CONFIG, join(outside, 'etc'));
  box.write('mine.toml', 'MINE');
  symlinkSync(outside, join(box.folder, 'link'));
  symlinkSync(join(outside, 'd'), join(box.folder, 'dangling'));
  const paths = ['../a', join(outside, 'b'), 'link/c', 'dangling', '.hidden', 'spool/e', 'mine.toml', '..'];
  box.write('copy', await withFiles((await backedUp()).file, paths));
  const { status, stdout } = await box.run('restore', 'copy');
  expect([status, stdout.match(/move it there/g).length]).toEqual([0, paths.length]);
  expect([readdirSync(outside), readFileSync(join(box.folder, 'mine.toml'), 'utf8')]).toEqual([
    ['etc'],
    'MINE',
  ]);
  const spare = readdirSync(box.folder).find((name) => name.startsWith('restored-files-'));
  expect(readdirSync(join(box.folder, spare))).toHaveLength(paths.length);
});
