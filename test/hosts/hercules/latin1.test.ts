import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { cardOfLine } from '../../../devices/drivers/readers/text-card.js';
import { encodeEbcdic } from '../../../src/media/code-page.js';
import { cardOfEbcdic } from '../../../src/media/ebcdic-card.js';
import { cardSocket, rjeSite, submit } from '../../doors/rje/rig.js';
import { webRoom } from '../../doors/web/rig.js';
import { site } from '../../support/chadbox.js';
import { logOf } from '../../support/spool.js';
import { hostRig, socketReader } from '../mainframe.js';

const LETTERS = String.fromCharCode(...Array.from({ length: 95 }, (_, at) => 0xa1 + at));
const DECK = ["//A JOB 'MÜLLER'", 'x[1]|^!', LETTERS.slice(0, 48), LETTERS.slice(48)];
const linesOf = (deck) => `${deck.join('\n')}\n`;
const recordsOf = (deck, page) =>
  Buffer.from(encodeEbcdic(deck.map((line) => line.padEnd(80)).join(''), page)).toString('latin1');
const hercules = ({ address }, page) =>
  `[hosts.mvs]\ntype = "hercules"\nreader = "${address}"\nreader_format = "ebcdic"\ncodepage = "${page}"\n`;

async function hotFolder(config, keys, text) {
  const box = site(
    `${config}[devices.in]\nprofile = "hot-folder"\nlink = "folder:in"\nsettle_seconds = 0.05\n${keys}`,
  );
  mkdirSync(join(box.folder, 'in'));
  box.write('in/deck.txt', text);
  return hostRig(await box.start(), 'local');
}

test.each([
  ['1047', 'host = "mvs"', []],
  ['500', 'host = "mvs"\ncodepage = "1047"', []],
  ['500', '', ['NET HOST = mvs']],
])("text from a hot folder gets the guest's codes in %s, with %j %j", async (page, keys, net) => {
  const reader = await socketReader();
  await hotFolder(hercules(reader, page), keys, linesOf([...net, ...DECK]));
  await expect.poll(() => reader.decks).toEqual([recordsOf(DECK, page)]);
});

test('holes that are spelt out in a text file still go hole for hole', async () => {
  const reader = await socketReader();
  const [bracket] = cardOfEbcdic(Uint8Array.of(0xad));
  await hotFolder(
    hercules(reader, '1047'),
    'host = "mvs"',
    `A\n~raw${bracket.toString(8).padStart(4, '0')}\n`,
  );
  await expect.poll(() => reader.decks).toEqual([recordsOf(['A', '['], '1047')]);
});

test("a hot folder's refusal for another kind of host names a key, which works", async () => {
  const refused = await hotFolder('', '', 'ONE\ncafé\n');
  await expect
    .poll(() => logOf(refused.spool).join())
    .toMatch(/card 2, column 4: local takes only the 029 code.*"é".*set replace = true/);
  expect(refused.jobs()).toEqual([]);
  const taken = await hotFolder('', 'replace = true', 'ONE\ncafé\n');
  await expect.poll(async () => (await taken.printed(1))?.join()).toContain('cafe');
});

test('by RJE, the host that the NET card names decides', async () => {
  const reader = await socketReader();
  const user = await (await rjeSite(hercules(reader, '1047'))).logOn();
  await submit(user, ['NET HOST = mvs', ...DECK]);
  await expect.poll(() => reader.decks).toEqual([recordsOf(DECK, '1047')]);
  await user.say(`INPUT=${(await cardSocket(['café'])).port}`);
  expect(await user.hear(461)).toMatch(/card 1, column 4: local takes only.*NET HOST/);
});

test('an upload gets the same codes, and one for another kind of host is refused', async () => {
  const reader = await socketReader();
  const { ask } = await webRoom({ devices: hercules(reader, '1047'), keys: 'hosts = ["local", "mvs"]' });
  await ask('/api/jobs?host=mvs', { as: 'al', body: linesOf(DECK) });
  await expect.poll(() => reader.decks).toEqual([recordsOf(DECK, '1047')]);
  expect(await ask('/api/jobs', { as: 'al', body: 'café' })).toMatchObject({
    status: 400,
    text: expect.stringMatching(/card 1, column 4: local takes only.*replace/),
  });
  expect((await ask('/api/jobs?replace=1', { as: 'al', body: 'café' })).status).toBe(201);
});

test("a text reader's flaw names the key that punches the letter", () => {
  const settings = { code: '029', long_lines: 'refuse' };
  expect(cardOfLine('é', settings).flaw).toContain('set codepage');
  expect(cardOfLine('é', { ...settings, codepage: '037' })).toEqual({
    card: cardOfEbcdic(encodeEbcdic('é')),
  });
});

test('what the refusal of `op load` advises gets the deck to the host', async () => {
  const reader = await socketReader();
  const box = site(
    `${hercules(reader, '1047')}[devices.rdr]\nprofile = "documation-m1000"\nlink = "emulated"\nhost = "mvs"`,
  );
  await box.start();
  const deck = [...DECK, '//'];
  const { stderr } = await box.run('op', 'load', 'rdr', box.write('a.txt', linesOf(deck)));
  expect(stderr).toContain('chadbox convert --to bin --codepage N');
  await box.run('convert', 'a.txt', 'a.bin', '--to', 'bin', '--codepage', '1047');
  await box.run('op', 'load', 'rdr', 'a.bin');
  await expect.poll(() => reader.decks).toEqual([recordsOf(deck, '1047')]);
});
