import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { plan } from '../../devices/rig.js';
import { readPdf, strikesOf } from '../../media/pdf-reader.js';
import { numbered } from '../../support/cards.js';
import { exchange, doorRig } from '../rig.js';
import { control, HELLO, item } from './bytes.js';

const WIDTHS = {
  'generic-printer': 132,
  'teletype-33': 72,
  'teletype-15': 72,
  'diablo-630': 132,
  'dec-la36': 132,
  'dec-la120': 132,
  'epson-escp': 132,
  'ibm-proprinter': 132,
  'printronix-evfu': 132,
  'pdf-1403': 132,
  'text-file': 132,
};
const WIDE = '1234567890'.repeat(10);
const LINES = numbered(70, 'L');
const TEXT = `TO BO\r\n\f${[WIDE, ...LINES].join('\r\n')}\r\n\fEND\r\n`;
/** With no buffer, a Teletype is sent one byte at a time, and on a busy machine each byte waits for the processor. */
const TELETYPE_PACE = 'speed = 10000\nbuffer = 64';
const isFile = (profile) => profile === 'pdf-1403' || profile === 'text-file';

function sheetsOf(columns, lines) {
  const body = [...WIDE.match(new RegExp(`.{1,${columns}}`, 'g')), ...LINES];
  return [['TO BO'], body.slice(0, lines), body.slice(lines), ['END']].filter((sheet) => sheet.length > 0);
}

/** Sends one item after each group of codes, all on one connection, and waits for the paper. */
async function print(profile, settings, groups) {
  const pace = profile.startsWith('teletype') ? TELETYPE_PACE : 'speed = 1000';
  const link = isFile(profile) ? 'link = "folder:out"' : `link = "emulated"\n${pace}`;
  const box = await doorRig(
    '[mailbox]\nlisten = "127.0.0.1:0"',
    `[devices.lp]\nprofile = "${profile}"\n${link}\nseparators = false\n${settings}`,
  );
  const { sim, tap } = box.appliance.devices.get('lp');
  const sent = [];
  tap?.listen((direction, bytes) => direction === 'sent' && sent.push(...bytes));
  const items = groups.map((codes) => [...codes].map((code) => control(`\x5a${code}`)).join('') + item(TEXT));
  await exchange(box.port('mailbox'), HELLO + items.join(''));
  const states = async () => (await box.op('mail')).map(({ state }) => state);
  await expect.poll(states).toEqual(groups.map(() => 'printed'));
  const files = () =>
    readdirSync(join(box.folder, 'out'))
      .sort()
      .map((name) => readFileSync(join(box.folder, 'out', name)));
  return { files, sim, sent };
}

test('the table has every printer profile', async () => {
  const printers = [];
  for (const file of readdirSync(join(import.meta.dirname, '../../../devices/profiles'))) {
    const profile = file.replace('.toml', '');
    const planned = await plan({ profile, link: 'emulated' }).catch(() =>
      plan({ profile, link: 'folder:out' }),
    );
    if (planned.kind === 'printer') printers.push(profile);
  }
  expect(printers.sort()).toEqual(Object.keys(WIDTHS).sort());
});

test.each(Object.entries(WIDTHS))('the four codes are right on %s', async (profile, width) => {
  // On a form of 88 lines a page of 66 and an infinite one differ. The sims have paper of 66.
  const form = isFile(profile) ? 88 : 66;
  const { files, sim } = await print(profile, `lines = ${form}`, ['', '\xd2', '\x01\x04', '\xd3']);
  const sheets = () => {
    if (sim) return sim.paper.pages;
    if (profile === 'text-file')
      return files().flatMap((file) =>
        String(file)
          .split('\f')
          .map((page) => page.trimEnd().split('\n')),
      );
    return files().flatMap((file) =>
      readPdf(file).contents.map((page) => strikesOf(page).map((strike) => strike.replace(/^\d+:/, ''))),
    );
  };
  await expect
    .poll(sheets)
    .toEqual([...sheetsOf(72, 66), ...sheetsOf(width, 66), ...sheetsOf(72, form), ...sheetsOf(72, 66)]);
});

test("an infinite page has no form feeds but the sender's", async () => {
  const { files } = await print('text-file', '', ['\xd2\xd4']);
  expect(String(files()[0])).toBe(TEXT.replaceAll('\r', ''));
  const { sent } = await print('generic-printer', '', ['\xd2\xd4']);
  expect(String.fromCharCode(...sent)).toBe(`${TEXT}\f`);
});
