// Each test meets a message about a spool in trouble, and does what it says.
import { execSync } from 'node:child_process';
import { copyFileSync, cpSync, existsSync, mkdirSync, readdirSync, readFileSync, renameSync } from 'node:fs';
import { rmSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Spool } from '../../src/spool/spool.js';
import { deckOf } from '../support/cards.js';
import { site } from '../support/chadbox.js';
import { scratch } from '../support/scratch.js';
import { logOf, openSpool, spoolCards, spoolListing, toDevice } from '../support/spool.js';

const CONFIG = '[devices.lp]\nprofile = "text-file"\nlink = "folder:out"\n';
const HOLD = { action: 'hold' };

const addJobs = async (spool, ...texts) => {
  for (const text of texts) await spoolListing(spool, [text], HOLD);
};

/** A site whose spool is as this one would be after a SIGKILL. */
function crashed(spool) {
  const box = site(CONFIG);
  const spoolFolder = join(box.folder, 'spool');
  // Reading the files in this process would drop its locks on them.
  execSync(`cp -a ${spool.folder} ${spoolFolder}`);
  return { ...box, spoolFolder, path: (...names) => join(spoolFolder, ...names) };
}

/** Five jobs, of which three are only in the log; and `older`, a copy of spool.db with the first alone. */
async function crashedWithFiveJobs() {
  const older = join(scratch(), 'spool.db');
  const first = openSpool();
  await addJobs(first, 'ONE');
  first.close();
  execSync(`cp ${first.folder}/spool.db ${older}`);
  const second = openSpool(first.folder);
  await addJobs(second, 'TWO');
  second.close();
  const third = openSpool(first.folder);
  await addJobs(third, 'THREE', 'FOUR', 'FIVE');
  return { ...crashed(third), older };
}

/** Starts the appliance, and stops it again. */
async function serveOnce(box) {
  const { said, kill } = await box.serve();
  const jobs = await box.op('jobs');
  await kill('SIGTERM');
  return { jobs: jobs.length, log: said.stderr };
}

const faultsOf = async (box) =>
  (await box.run('doctor')).stdout.split('\n').filter((line) => line.startsWith('FAULT'));

test('a log that has lost its database is set aside, and with it gives back every job', async () => {
  const box = await crashedWithFiveJobs();
  renameSync(box.path('spool.db'), join(box.folder, 'spool.db'));
  expect(await faultsOf(box)).toEqual([expect.stringMatching(/spool.db-wal belongs to another spool.db/)]);
  expect((await box.run('user', 'list')).stderr).toMatch(/belongs to another/);
  const { jobs, log } = await serveOnce(box);
  const [, place] = /spool.db-wal belonged to another spool.db, and went to (\S+);/.exec(log);
  expect([jobs, log]).toEqual([
    0,
    expect.stringMatching(/5 documents of no job.*spool.db and its spool.db-wal/),
  ]);

  renameSync(join(box.folder, 'spool.db'), box.path('spool.db'));
  renameSync(join(place, 'spool.db-wal'), box.path('spool.db-wal'));
  expect(await serveOnce(box)).toEqual({ jobs: 5, log: '' });
  expect([await faultsOf(box), readdirSync(box.path('lost'))]).toEqual([[], []]);
});

test('an older spool.db, put beside a newer log, is not corrupted by it', async () => {
  const box = await crashedWithFiveJobs();
  copyFileSync(box.older, box.path('spool.db'));
  expect(await serveOnce(box)).toEqual({
    jobs: 1,
    log: expect.stringMatching(/belonged to another[^]*4 documents/),
  });
  expect(await faultsOf(box)).toEqual([]);
});

test("a database's own log is kept, also when its end is torn", async () => {
  const box = await crashedWithFiveJobs();
  const log = readFileSync(box.path('spool.db-wal'));
  writeFileSync(box.path('spool.db-wal'), log.fill(0, log.length - 8192, log.length - 4096));
  const spool = openSpool(box.spoolFolder);
  expect(spool.jobs.list({ limit: 9 })).toHaveLength(4);
  expect(logOf(spool).join()).not.toContain('spool.db-wal belonged');
});

test('a damaged database is found by doctor and serve; moved away, it makes room for a backup', async () => {
  const box = await crashedWithFiveJobs();
  await box.run('backup', 'copy');
  const spool = openSpool(box.spoolFolder);
  await addJobs(spool, 'SINCE THE BACKUP');
  spool.close();
  const hurt = crashed(spool);
  truncateSync(hurt.path('spool.db'), statSync(hurt.path('spool.db')).size / 2);
  const advice = /spool.db is damaged; move it, with spool.db-wal .* "chadbox restore FILE"/;
  expect(await faultsOf(hurt)).toEqual([expect.stringMatching(advice)]);
  expect((await hurt.run('serve')).stderr).toMatch(advice);
  expect((await hurt.run('restore', join(box.folder, 'copy'))).stderr).toMatch(advice);

  mkdirSync(join(hurt.folder, 'damaged'));
  for (const name of ['spool.db', 'spool.db-wal'].filter((each) => existsSync(hurt.path(each))))
    renameSync(hurt.path(name), join(hurt.folder, 'damaged', name));
  expect(await faultsOf(hurt)).toEqual([expect.stringMatching(/has documents, but spool.db is missing/)]);
  expect((await hurt.run('restore', join(box.folder, 'copy'))).status).toBe(0);
  expect(await serveOnce(hurt)).toEqual({
    jobs: 5,
    log: expect.stringMatching(/1 document of no job.*chadbox lost/),
  });
  expect((await hurt.run('lost')).stdout).toMatch(/1 line +SINCE THE BACKUP/);
});

test('lost documents are listed for what they are, and saved, even in part', async () => {
  const spool = openSpool();
  await addJobs(spool, 'A LISTING');
  await spoolCards(spool, deckOf('', 'A DECK'), HOLD);
  const adopt = (document) => spool.jobs.addOutput(1, { name: 'more', document });
  adopt(await spool.documents.store('bytes', [[Buffer.alloc(160, 0xff)]]));
  const torn = await spool.documents.store('cards', [deckOf('WHOLE'), deckOf('TORN')]);
  adopt(torn);
  const box = site(CONFIG);
  cpSync(join(spool.folder, 'documents'), join(box.folder, 'spool/lost'), { recursive: true });
  truncateSync(join(box.folder, 'spool/lost', torn.id), torn.bytes - 1);

  const lost = JSON.parse((await box.run('lost', 'list', '--json')).stdout);
  expect(lost.map(({ medium, records, whole, begins }) => [begins, medium, records, whole]).sort()).toEqual([
    ['', 'bytes', 1, true],
    ['A DECK', 'cards', 2, true],
    ['A LISTING', 'print', 1, true],
    ['WHOLE', 'cards', 1, false],
  ]);
  const save = (text, file) =>
    box.run('lost', 'save', lost.find(({ begins }) => begins === text).id.slice(0, 8), file);
  expect((await save('A DECK', '-')).stdout).toBe('\nA DECK\n');
  expect((await save('WHOLE', 'part.txt')).stdout).toMatch(/^1 card \(the rest is damaged\) saved/);
  await save('A LISTING', 'listing.pdf');
  expect(readFileSync(join(box.folder, 'listing.pdf'), 'latin1')).toMatch(/^%PDF/);
  expect((await save('A DECK', 'listing.pdf')).stderr).toMatch(/exists already/);
  expect((await box.run('lost', 'save', '../spool.db', 'x')).stderr).toMatch(/no lost document/);
});

test('doctor finds missing and damaged documents in a running spool, and purge cures that', async () => {
  const box = site(CONFIG);
  const { spool } = await box.start();
  await addJobs(spool, 'ONE', 'TWO', 'THREE');
  const pathOf = (job) => join(spool.folder, 'documents', spool.outputs.of(job)[0].document.id);
  rmSync(pathOf(1));
  writeFileSync(pathOf(3), readFileSync(pathOf(3)).fill('X', 14, 15));
  expect(await faultsOf(box)).toEqual([
    expect.stringMatching(/documents: .*jobs 1, 3; .*"chadbox op purge JOB"/),
  ]);
  for (const job of [1, 3]) await box.op('purge', job);
  expect(await faultsOf(box)).toEqual([]);
});

test.each(['-R a+rX spool', 'o+r spool/documents/*', 'g+r spool/spool.db-wal'])(
  'doctor finds a spool that was given chmod %s, and its command cures that',
  async (change) => {
    const box = await crashedWithFiveJobs();
    execSync(`chmod ${change}`, { cwd: box.folder });
    const faults = await faultsOf(box);
    expect(faults).toEqual([expect.stringMatching(/is open to other users/)]);
    execSync(/give: (.*)/.exec(faults[0])[1]);
    expect(await faultsOf(box)).toEqual([]);
  },
);

test('doctor does not pass an empty config', async () => {
  expect(await faultsOf(site(''))).toEqual([
    expect.stringMatching(/config: .*no device and no door.*chadbox init/),
  ]);
});

test('a crash raises no alarm over work that was never acknowledged, or was just purged', async () => {
  const spool = openSpool();
  await addJobs(spool, 'KEPT', 'PURGED');
  const [kept, purged] = [1, 2].map((job) => spool.outputs.of(job)[0].document.id);
  const before = crashed(spool);
  spool.jobs.purge(2);
  await spool.documents.store('cards', [deckOf('SEALED, AND NO JOB YET')]);
  const box = crashed(spool);
  // A power cut can undo the last unlinks.
  copyFileSync(before.path('documents', purged), box.path('documents', purged));
  copyFileSync(box.path('documents', kept), box.path('documents', `${kept}.part`));

  const after = Spool.open(box.spoolFolder);
  expect(logOf(after)).toEqual(logOf(spool));
  after.close();
  expect([readdirSync(box.path('documents')), existsSync(box.path('lost'))]).toEqual([[kept], false]);
});

test('the database of a backup, unpacked beside the log of its original, is not corrupted by it', async () => {
  const box = await crashedWithFiveJobs();
  await box.run('backup', 'copy');
  execSync('tar xzf copy', { cwd: box.folder });
  expect(await serveOnce(box)).toEqual({ jobs: 5, log: expect.stringMatching(/belonged to another/) });
  expect(await faultsOf(box)).toEqual([]);
});

test('a lost log is found by doctor, and what its database takes for unfinished is held', async () => {
  const first = openSpool();
  await spoolListing(first, ['PRINTED SINCE'], toDevice('lp'));
  first.close();
  const second = openSpool(first.folder);
  await addJobs(second, 'NEWER');
  const box = crashed(second);
  rmSync(box.path('spool.db-wal'));
  expect(await faultsOf(box)).toEqual([
    expect.stringMatching(/knows nothing of 1 document, so spool.db-wal/),
  ]);
  expect((await box.run('backup', 'copy')).status).toBe(1);
  expect(openSpool(box.spoolFolder).jobs.get(1).held).toBe(true);
});

test('user commands neither migrate a spool nor replace its missing database', async () => {
  const box = site(CONFIG);
  const file = join(box.folder, 'spool/spool.db');
  cpSync(join(import.meta.dirname, 'format-1'), join(box.folder, 'spool'), { recursive: true });
  expect((await box.run('user', 'list')).stdout).toMatch(/^al\b/m);
  expect(readFileSync(file).readUInt32BE(60)).toBe(1);
  rmSync(file);
  expect((await box.run('user', 'list')).stderr).toMatch(/has documents, but spool.db is missing/);
  expect(existsSync(file)).toBe(false);
});

test('doctor finds a damaged listing whose deck is whole, and rerun cures that', async () => {
  const box = site(CONFIG);
  const { spool } = await box.start();
  await box.run('submit', '--wait', box.write('deck', 'HELLO\n'));
  await expect.poll(() => spool.outputs.of(1)[0]?.state).toBe('saved');
  rmSync(join(spool.folder, 'documents', spool.outputs.of(1)[0].document.id));
  expect(await faultsOf(box)).toEqual([expect.stringMatching(/job 1; .*"chadbox op rerun JOB"/)]);
  await box.op('rerun', 1);
  await expect.poll(() => spool.outputs.of(1)[0].state).toBe('saved');
  expect(await faultsOf(box)).toEqual([]);
});

test('doctor finds a half-read deck that is damaged', async () => {
  const spool = openSpool();
  const draft = await spool.documents.draft('cards', { holder: 'reader:rdr', owed: true });
  await draft.write(deckOf('ONE')).then(() => draft.close());
  const box = crashed(spool);
  truncateSync(box.path('documents', draft.id), 99);
  expect(await faultsOf(box)).toEqual([expect.stringMatching(/reader:rdr is unreadable; "chadbox serve"/)]);
});
