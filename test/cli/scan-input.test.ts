import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import sharp from 'sharp';
import { expect, test } from 'vitest';
import { pictureOf } from '../media/scan/draw-card.js';
import { chadbox, site } from '../support/chadbox.js';
import { scratch } from '../support/scratch.js';

async function box(cwd = scratch()) {
  mkdirSync(join(cwd, 'box'));
  writeFileSync(join(cwd, 'box/10.png'), await pictureOf(['SECOND CARD'], { doubtful: true }));
  writeFileSync(join(cwd, 'box/9.PNG'), await pictureOf(['FIRST CARD']));
  writeFileSync(join(cwd, 'box/notes.txt'), 'no picture\n');
  return cwd;
}

test('convert writes a folder in natural order, names the doubt, marks it in the proof and exits 1', async () => {
  const cwd = await box();
  const { status, stdout, stderr } = await chadbox(['convert', 'box', '-', '--proof', 'proof.png'], { cwd });
  expect([status, stdout]).toEqual([1, 'FIRST CARD\nSECOND CARD\n']);
  expect(stderr).toMatch(/^chadbox: box: card 2, column 40, row 4 \(10.png\): unclear[^\n]*\n$/);
  const { data, info } = await sharp(join(cwd, 'proof.png')).raw().toBuffer({ resolveWithObject: true });
  const pixels = (colour, half) => {
    const start = (half * data.length) / 2;
    let count = 0;
    for (let at = start; at < start + data.length / 2; at += info.channels) {
      count += colour.every((level, channel) => data[at + channel] === level);
    }
    return count;
  };
  expect([pixels([0, 200, 70], 0) > 0, pixels([255, 0, 0], 0), pixels([255, 0, 0], 1) > 0]).toEqual([
    true,
    0,
    true,
  ]);
});

test('a picture comes by standard input, and a proof can be a PDF', async () => {
  const cwd = scratch();
  const input = await pictureOf(['ONE', 'TWO']);
  expect(await chadbox(['convert', '-', '-', '--proof', 'p.pdf'], { cwd, input })).toMatchObject({
    status: 0,
    stdout: 'ONE\nTWO\n',
  });
  expect(readFileSync(join(cwd, 'p.pdf'), 'latin1').match(/DCTDecode/g)).toHaveLength(2);
});

test('diff exits 1 for a doubt, though the likeliest reading is the same', async () => {
  const cwd = await box();
  writeFileSync(join(cwd, 'deck.txt'), 'FIRST CARD\nSECOND CARD\n');
  expect(await chadbox(['diff', 'box', 'deck.txt'], { cwd })).toMatchObject({
    status: 1,
    stdout: expect.stringContaining('the same'),
  });
});

test('a proof never takes the place of a picture, and no picture is passed over', async () => {
  const cwd = await box();
  for (const input of ['box/9.PNG', 'box']) {
    expect((await chadbox(['convert', input, '-', '--proof', 'box/9.PNG'], { cwd })).stderr).toContain(
      'the proof would',
    );
  }
  mkdirSync(join(cwd, 'box/more'));
  writeFileSync(join(cwd, 'box/more/1.jpg'), '');
  expect((await chadbox(['convert', 'box', '-'], { cwd })).stderr).toContain('more in it has pictures too');
  writeFileSync(join(cwd, 'box/11.heic'), '');
  expect((await chadbox(['convert', 'box', 'out.bin'], { cwd })).stderr).toContain('11.heic cannot be read');
  expect(existsSync(join(cwd, 'out.bin'))).toBe(false);
});

test('submit runs a clean scan and holds a doubtful one, which punch refuses', async () => {
  const it = site('spool = "spool"\n[devices.pch]\nprofile = "deck-file"\nlink = "folder:out"\n');
  await box(it.folder);
  const { dispatcher } = await it.start();
  expect(await it.run('submit', 'box/9.PNG', '--wait')).toMatchObject({ status: 0 });
  expect(await it.run('submit', 'box', '--wait')).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('held for 1 doubt'),
  });
  expect(await it.op('job', 2)).toMatchObject({ held: true, cards: 2 });
  expect((await sharp(dispatcher.scans.picture(2, 2)).metadata()).width).toBe(1098);
  expect(await it.run('punch', 'box')).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('has 1 doubt'),
  });
  expect(await it.op('jobs')).toHaveLength(2);
});
