import * as fs from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { Wakeup } from '../../../../src/base/wakeup.js';
import { Claim, InputFolder } from '../../../../devices/drivers/readers/input-folder.js';
import { encodeEbcdic } from '../../../../src/media/code-page.js';
import { writeDeck } from '../../../../src/media/deck.js';
import { pictureOf } from '../../../media/scan/draw-card.js';
import { deckOf, numbered, textsOf } from '../../../support/cards.js';
import { site } from '../../../support/chadbox.js';
import { scratch } from '../../../support/scratch.js';
import { logOf } from '../../../support/spool.js';
import { never, rig, spyOn } from '../../rig.js';

const CONFIG = `spool = "spool"
  [devices.in]
  profile = "hot-folder"
  link = "folder:in"
  settle_seconds = 0.05
`;

async function room(more = '') {
  const it = site(CONFIG + more);
  const at = (...names) => join(it.folder, 'in', ...names);
  fs.mkdirSync(at());
  return {
    ...it,
    at,
    appliance: await it.start(),
    drop: (name, content) => fs.writeFileSync(at(name), content),
    list: (name) => (fs.existsSync(at(name)) ? fs.readdirSync(at(name)).sort() : []),
    names: async () => (await it.op('jobs')).map(({ name }) => name).sort(),
  };
}

/** The driver alone. `next` gives its next deck. */
async function driver() {
  const home = scratch();
  const { connect } = await rig({ profile: 'hot-folder', link: 'folder:.', settle_seconds: 0.05 }, home);
  const events = (await connect()).read(never)[Symbol.asyncIterator]();
  return { file: join(home, 'deck'), next: async () => (await events.next()).value };
}

test('two decks, one after the other and under one name, are each read once', async () => {
  const { drop, list, names } = await room();
  drop('pay.txt', 'ONE\n');
  await expect.poll(() => list('done')).toEqual(['pay.txt']);
  drop('pay.txt', 'ONE\n');
  await expect.poll(() => list('done')).toEqual(['pay-2.txt', 'pay.txt']);
  expect(await names()).toEqual(['PAY', 'PAY']);
});

test('poll_seconds finds a file of which the kernel says nothing', async () => {
  const home = scratch();
  const keys = { settle_seconds: 0.05, poll_seconds: 0.05 };
  const session = await (await rig({ profile: 'hot-folder', link: 'folder:.', ...keys }, home)).connect();
  // Closing ends only the watch, which leaves the folder as silent as a network share.
  await session.close();
  const looks = spyOn(InputFolder.prototype, 'look');
  const next = session.read(never)[Symbol.asyncIterator]().next();
  await expect.poll(() => looks.mock.settledResults[0]?.type).toBe('fulfilled');
  fs.writeFileSync(join(home, 'far'), 'ONE\n');
  expect(await textsOf((await next).value.cards)).toEqual(['ONE']);
});

test('a file that its writer still has open is not read, however long it pauses', async () => {
  const { file, next } = await driver();
  const fd = fs.openSync(file, 'w');
  fs.writeSync(fd, 'FIRST\n');
  const looks = spyOn(InputFolder.prototype, 'look');
  const deck = next();
  // The driver looks again each time that the file has settled, and would stop looking if it took the file.
  await expect.poll(() => looks.mock.calls.length).toBeGreaterThan(5);
  fs.writeSync(fd, 'SECOND\n');
  fs.closeSync(fd);
  expect(await textsOf((await deck).cards)).toEqual(['FIRST', 'SECOND']);
});

test('a file that turns out to be growing is put back, and read when it is whole', async () => {
  const { file, next } = await driver();
  fs.writeFileSync(file, 'FIRST\n');
  const early = await next();
  fs.appendFileSync(join(file, '../.reading', early.key, 'deck'), 'SECOND\n');
  await expect(textsOf(early.cards)).rejects.toThrow('still being written');
  expect(await early.setAside('')).toContain('to be read when it is whole');
  expect(await textsOf((await next()).cards)).toEqual(['FIRST', 'SECOND']);
});

test('a crash before the job is queued loses no deck, and one after it runs none twice', async () => {
  const { appliance, start, at, list, names, drop } = await room();
  const finish = vi.spyOn(Claim.prototype, 'finish').mockResolvedValue();
  drop('after', 'CARD\n');
  await expect.poll(names).toEqual(['AFTER']);
  await appliance.stop();
  finish.mockRestore();
  fs.mkdirSync(at('.reading/unqueued'));
  drop('.reading/unqueued/before', 'CARD\n');
  await start();
  await expect.poll(() => list('done')).toEqual(['after', 'before']);
  expect(await names()).toEqual(['AFTER', 'BEFORE']);
});

test('a bad file is set aside whole with its reason, and none of it runs', async () => {
  const { drop, list, names, at, op } = await room();
  const bad = `$JOB GOOD\n$EOJ\n${'X'.repeat(81)}\n`;
  drop('long.txt', bad);
  drop('empty', '');
  drop('next', 'CARD\n');
  await expect
    .poll(() => list('rejected'))
    .toEqual(['empty', 'empty.why.txt', 'long.txt', 'long.txt.why.txt']);
  expect(fs.readFileSync(at('rejected/long.txt'), 'utf8')).toBe(bad);
  await expect
    .poll(() => fs.readFileSync(at('rejected/long.txt.why.txt'), 'utf8'))
    .toMatch(/line 3.*long_lines/);
  await expect
    .poll(async () => JSON.stringify(await op('log')))
    .toMatch(/LONG was not taken: line 3.*rejected\/long.txt/);
  expect(await names()).toEqual(['NEXT']);
});

test('leaves alone what is no deck, and takes a name that is not UTF-8', async () => {
  const { drop, list, at, file, names } = await room('after_reading = "delete"');
  const others = ['.hidden', 'Thumbs.db', 'a.part', 'b~'];
  for (const name of others) drop(name, 'CARD\n');
  fs.symlinkSync(file, at('link'));
  fs.writeFileSync(Buffer.concat([Buffer.from(at('caf')), Buffer.of(0xe9)]), 'CARD\n');
  await expect.poll(names).toEqual([expect.stringMatching(/^CAF/)]);
  await expect.poll(() => list('.reading')).toEqual([]);
  expect(list('.')).toEqual([...others, '.reading', 'link'].sort());
});

test('goes on after the folder is removed', async () => {
  const { drop, at, names, list } = await room();
  await expect.poll(() => list('.')).toEqual(['.reading']);
  fs.rmSync(at(), { recursive: true, maxRetries: 5 });
  await expect.poll(() => list('.')).toEqual(['.reading']);
  drop('again', 'CARD\n');
  await expect.poll(names).toEqual(['AGAIN']);
});

test('an idle folder is not looked at', async () => {
  const looks = spyOn(InputFolder.prototype, 'look');
  const waits = spyOn(Wakeup.prototype, 'wait');
  void (await driver()).next();
  await expect.poll(() => waits.mock.calls.at(-1)?.[0]).toBe(Infinity);
  expect(looks).toHaveBeenCalledTimes(1);
});

test('chadbox read takes the next file, in any format', async () => {
  const { drop, op, run, names } = await room();
  const reading = run('read', '-');
  await expect.poll(async () => (await op('devices'))[0].work?.count).toBe(0);
  const chunks = [];
  for await (const chunk of writeDeck([deckOf(...numbered(3000))], { to: 'h80' })) chunks.push(chunk);
  drop('box', Buffer.concat(chunks));
  expect([(await reading).stdout, await names()]).toEqual([`${numbered(3000).join('\n')}\n`, []]);
});

test('a guess about a file goes in the log, with its cure as a key', async () => {
  const { appliance, drop, list } = await room('replace = true\n');
  drop('old.txt', Buffer.from('C \xc9\xcd\xbb \x81ber\n', 'latin1'));
  await expect.poll(() => list('done')).toEqual(['old.txt']);
  expect(logOf(appliance.spool).join('\n')).toMatch(/OLD: .*Windows-1252.*encoding/);
});

test('a folder that fills with pictures is one deck, held until its doubt is put right', async () => {
  const { at, drop, list, op } = await room('after_reading = "delete"\n');
  const pictures = [await pictureOf(['FIRST']), await pictureOf(['SECOND'], { doubtful: true })];
  const looks = spyOn(InputFolder.prototype, 'look');
  fs.mkdirSync(at('box'));
  fs.mkdirSync(at('papers'));
  drop('papers/deck.txt', 'LEFT ALONE\n');
  await expect.poll(() => looks.mock.settledResults.at(-1)?.value?.folders).toEqual(['box', 'papers']);
  drop('box/9.png', pictures[0]);
  drop('box/10.png', pictures[1]);
  drop('box/notes.txt', 'not read, so not deleted\n');
  await expect.poll(() => list('done')).toEqual(['box']);
  expect(await op('jobs')).toMatchObject([{ name: 'BOX', held: true, cards: 2 }]);
  expect((await op('doubts', 1)).doubts).toMatchObject([{ card: 2, column: 40, row: 4 }]);
  expect((await op('hole', 1, 2, 40, 4, 'punched')).cards[1].columns[39]).toBe(0x20);
  await op('release', 1);
  await expect.poll(async () => (await op('job', 1)).state).not.toBe('queued');
  expect(list('papers')).toEqual(['deck.txt']);
});

test('a folder whose picture is a symbolic link is rejected', async () => {
  const { at, folder, list, write } = await room();
  write('secret.png', await pictureOf(['SECRET']));
  fs.mkdirSync(at('box'));
  fs.symlinkSync(join(folder, 'secret.png'), at('box/1.png'));
  await expect.poll(() => list('rejected')).toEqual(['box', 'box.why.txt']);
  await expect
    .poll(() => fs.readFileSync(at('rejected/box.why.txt'), 'utf8'))
    .toContain('1.png, it is not a plain file');
});

test('read --verify compares two scans, and exits 1 for a doubt in either', async () => {
  const { appliance, drop, folder, list, run } = await room();
  const reading = run('read', 'box.txt', '--verify');
  await expect.poll(() => appliance.dispatcher.device('in').archive.attended).toBe(true);
  drop('one.png', await pictureOf(['A CARD']));
  await expect.poll(() => list('done')).toEqual(['one.png']);
  drop('two.png', await pictureOf(['A CARD'], { doubtful: true }));
  expect(await reading).toMatchObject({
    status: 1,
    stdout: expect.stringContaining('second reading, card 1, column 40, row 4: unclear'),
  });
  expect(fs.readFileSync(join(folder, 'box.txt'), 'utf8')).toBe('A CARD\n');
});

test('weighs the whole of a file, and logs a sign of another code page that comes after 64 KB', async () => {
  const { drop, op } = await room();
  drop('late', encodeEbcdic('int a;'.padEnd(80).repeat(900) + 'int b[2];'.padEnd(80), '1047'));
  await expect.poll(async () => JSON.stringify(await op('log'))).toMatch(/LATE: byte 72006: .*1047/);
});

test("a long file's size shows that it is not cards, before any of it is taken", async () => {
  const { file, next } = await driver();
  fs.writeFileSync(file, encodeEbcdic(`${'A CARD'.padEnd(80).repeat(900)}AND A PIECE`, '037'));
  await expect(textsOf((await next()).cards)).rejects.toThrow('record_length');
});
