import { execFileSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { cardOfEbcdic } from '../../src/media/ebcdic-card.js';
import { hostRig, freePort } from '../hosts/mainframe.js';
import { deckOf, numbered } from '../support/cards.js';
import { site } from '../support/chadbox.js';
import { pinnedOf } from '../support/spool.js';
import { copier, hercules } from './bare-hercules.js';

async function room(keys, devices = '') {
  const [reader, printer] = [`127.0.0.1:${await freePort()}`, `127.0.0.1:${await freePort()}`];
  const box = site(
    `[hosts.mvs]\ntype = "hercules"\nreader = "${reader}"\nprinter = "${printer}"\n${keys}\n${devices}`,
  );
  return { box, reader, printer, PRINTER: `000E 1403 ${printer} sockdev` };
}

const EBCDIC = 'reader_format = "ebcdic"\nend_of_job = "^LAST CARD"';

test('a deck in the Documation is loaded by Hercules, and its 1403 prints on our printer and in a PDF', async () => {
  const { box, reader, PRINTER } = await room(
    EBCDIC,
    `[devices.rdr]\nprofile = "documation-m600"\nlink = "emulated"\nspeed = 20\nhost = "mvs"\nend_of_deck_seconds = false
     [devices.lp]\nprofile = "generic-printer"\nlink = "emulated"\nspeed = 20\nseparators = false
     [devices.paper]\nprofile = "pdf-1403"\nlink = "folder:listings"`,
  );
  await hercules(box, [`000C 3505 ${reader} sockdev ebcdic eof`, PRINTER]);
  const { devices, spool } = await box.start();
  const lines = [...numbered(70), 'IF A|B THEN X=(Y+1)*2;', 'LAST CARD'];
  devices.get('rdr').sim.load([...copier().map(cardOfEbcdic), ...deckOf(...lines)]);
  devices.get('rdr').sim.pressEndOfFile();
  await expect.poll(() => devices.get('lp').sim.paper.lines).toEqual(lines);
  await expect.poll(() => spool.outputs.find({ job: 1, name: 'print' }).state).toBe('saved');
  spool.jobs.route(1, 'print', { action: 'save', to: { kind: 'device', device: 'paper' } });
  const pdfs = () => readdirSync(join(box.folder, 'listings')).filter((name) => name.endsWith('.pdf'));
  await expect.poll(pdfs).toHaveLength(1);
  const text = String(execFileSync('pdftotext', ['-layout', join(box.folder, 'listings', pdfs()[0]), '-']));
  expect(text.replace(/\s+/g, ' ')).toContain(lines.join(' '));
  expect(spool.jobs.list({ limit: 9 })).toMatchObject([{ origin: 'rdr', host: 'mvs', state: 'done' }]);
});

test('a deck waits for Hercules to start, and its cards come back from the punch file hole for hole', async () => {
  const { box, reader, PRINTER } = await room(
    `${EBCDIC}\npunch = "file:pch"\npunch_format = "ebcdic"\nidle_seconds = 2\ncodepage = "500"`,
  );
  const mvs = hostRig(await box.start(), 'mvs');
  const everyByte = [0, 64, 128, 192].map((first) => Uint8Array.from({ length: 80 }, (_, at) => first + at));
  const [job] = await mvs.submit([...copier({ to: '00d', command: '01' }), ...everyByte].map(cardOfEbcdic), {
    held: true,
  });
  await expect.poll(() => pinnedOf(mvs.spool).join()).toContain('start Hercules');
  await hercules(box, [`000C 3505 ${reader} sockdev ebcdic eof`, PRINTER, '000D 3525 pch ebcdic']);
  mvs.spool.jobs.setHeld(job.id, false);
  await expect.poll(() => mvs.cards(job.id)).toEqual(everyByte.map(cardOfEbcdic));
});

test('decks in a row are each read once, and so is one after Hercules has been killed and started again', async () => {
  const { box, reader, PRINTER } = await room(EBCDIC);
  const statements = [`000C 3505 ${reader} sockdev ebcdic eof`, PRINTER];
  const { kill } = await hercules(box, statements);
  const mvs = hostRig(await box.start(), 'mvs');
  const submit = (text) => mvs.submit([...copier().map(cardOfEbcdic), text, 'LAST CARD']);
  await submit('ONE');
  await submit('TWO');
  await expect.poll(mvs.jobs).toEqual(['DECK done', 'DECK done']);
  await kill();
  // Hercules opens its reader before its automatic operator has any orders, and nobody would press LOAD.
  await hercules(box, statements);
  await submit('THREE');
  await expect.poll(mvs.jobs).toEqual(['DECK done', 'DECK done', 'DECK done']);
  expect(await Promise.all([1, 2, 3].map((id) => mvs.printed(id)))).toEqual(
    ['ONE', 'TWO', 'THREE'].map((text) => [text, 'LAST CARD']),
  );
});

test('a reader that has another client refuses the deck, which stays queued', async () => {
  const { box, reader, PRINTER } = await room(EBCDIC);
  const { log } = await hercules(box, [`000C 3505 ${reader} sockdev ebcdic eof`, PRINTER], {
    rc: '# idle\n',
  });
  const other = connect(Number(reader.split(':')[1]), '127.0.0.1').on('error', () => {});
  onTestFinished(() => void other.destroy());
  await expect.poll(log).toContain('connected to device 000C');
  const mvs = hostRig(await box.start(), 'mvs');
  await mvs.submit(['A CARD']);
  await expect.poll(() => pinnedOf(mvs.spool).join()).toContain('is busy');
  expect(mvs.jobs()).toEqual(['DECK queued']);
});

test.each([
  ['default', undefined, '4f5fadbd5a4a5f'],
  ['default', '037', '4f5fbabb5a4ab0'],
  ['default', '1047', '4fb0adbd5a4a5f'],
  ['default', '500', 'bbba4a5a4fb05f'],
  ['819/1047', '037', '4f5fbabb5a4ab0'],
  ['819/037', '037', '4f5fbabb5a4ab0'],
])(
  'an ASCII reader under CODEPAGE %s gives the guest the signs of code page %s',
  async (table, page, bytes) => {
    const { box, reader, PRINTER } = await room(
      `${page ? `codepage = "${page}"` : ''}\nhercules_codepage = "${table}"\npunch = "file:pch"\npunch_format = "ebcdic"\nidle_seconds = 1`,
    );
    box.write('boot', Buffer.concat(copier({ from: '01c', to: '00d', command: '01' })));
    const statements = [`CODEPAGE ${table}`, '000C 3505 boot ebcdic', '000D 3525 pch ebcdic', PRINTER];
    await hercules(box, [...statements, `001C 3505 ${reader} sockdev ascii trunc eof`], {
      loadWhen: 'HHCSD018I.*device.001C',
    });
    const mvs = hostRig(await box.start(), 'mvs');
    await mvs.submit(['|¬[]!¢^']);
    await expect.poll(() => mvs.cards(1)).toEqual([cardOfEbcdic(Buffer.from(bytes, 'hex'))]);
  },
);

test.each([
  ['codepage = "037"', '^'],
  ['no codepage', '¬'],
])('with %s, every character of a 029 goes in the ASCII reader and comes back', async (key, caret) => {
  const { box, reader, PRINTER } = await room(`${key.includes('=') ? key : ''}\nend_of_job = "^LAST CARD"`);
  box.write('boot', Buffer.concat(copier({ from: '01c' })));
  await hercules(box, ['000C 3505 boot ebcdic', `001C 3505 ${reader} sockdev ascii trunc eof`, PRINTER], {
    loadWhen: 'HHCSD018I.*device.001C',
  });
  const mvs = hostRig(await box.start(), 'mvs');
  const all = `${String.fromCharCode(...Array.from({ length: 94 }, (_, at) => 33 + at))}¬¢`;
  const lines = [all.slice(0, 48), all.slice(48), 'LAST CARD'];
  await mvs.submit(lines);
  await expect.poll(() => mvs.printed(1)).toEqual(lines.map((line) => line.replace('^', caret)));
});

test.each([
  ['default', '037'],
  ['default', '500'],
  ['819/1047', '1047'],
])(
  'under CODEPAGE %s, all of code page %s goes in the ASCII reader with no flag, and is printed',
  async (table, page) => {
    const { box, reader, PRINTER } = await room(
      `codepage = "${page}"\nhercules_codepage = "${table}"\nend_of_job = "^LAST CARD"`,
    );
    box.write('boot', Buffer.concat(copier({ from: '01c' })));
    await hercules(
      box,
      [`CODEPAGE ${table}`, '000C 3505 boot ebcdic', `001C 3505 ${reader} sockdev ascii trunc eof`, PRINTER],
      {
        loadWhen: 'HHCSD018I.*device.001C',
      },
    );
    const mvs = hostRig(await box.start(), 'mvs');
    const upper = String.fromCharCode(...Array.from({ length: 95 }, (_, at) => 0xa1 + at));
    const lines = [upper.slice(0, 48), upper.slice(48), '[]|^!', 'LAST CARD'];
    await box.run('submit', box.write('latin.txt', `${lines.join('\n')}\n`), '--host', 'mvs');
    await expect.poll(() => mvs.printed(1)).toEqual(lines);
  },
);
