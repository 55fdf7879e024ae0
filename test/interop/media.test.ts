import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { CODE_PAGES, decodeEbcdic } from '../../src/media/code-page.js';
import { CHADBOX } from '../support/chadbox.js';
import { sample, sampleTest } from '../support/samples.js';
import { scratch } from '../support/scratch.js';

/** What a program prints. Poppler reports a faulty page only on stderr, so anything there is a failure too. */
function output(program, args, input = '') {
  const { status, stdout, stderr, error } = spawnSync(program, args, { input, maxBuffer: 1e8 });
  expect({ program, error, status, stderr: String(stderr) }).toEqual({ program, status: 0, stderr: '' });
  return String(stdout);
}

function converted(input, flags) {
  const file = join(scratch(), 'out');
  writeFileSync(file, input);
  output(process.execPath, [CHADBOX, 'convert', file, file, ...flags.split(' ')]);
  return file;
}

/** Where Poppler finds each word: its page, line and column. */
function wordsIn(pdf, { margin = 60.3, linePitch = 12 } = {}) {
  const pages = output('pdftotext', ['-bbox', pdf, '-']).split('<page ').slice(1);
  return pages.flatMap((page, index) =>
    [...page.matchAll(/xMin="(.*?)" yMin="(.*?)" xMax=".*?" yMax="(.*?)">(.*?)</g)].map(
      ([, x, top, bottom, word]) => {
        const line = Math.ceil((Number(top) + Number(bottom)) / 2 / linePitch);
        return `${index + 1} ${line} ${Math.round((x - margin) / 7.2) + 1} ${word}`;
      },
    ),
  );
}

test.each(CODE_PAGES)('code page %s agrees with iconv in all 256 places', (page) => {
  const everyByte = Uint8Array.from({ length: 256 }, (_, byte) => byte);
  expect(decodeEbcdic(everyByte, page)).toBe(output('iconv', ['-f', `IBM${page}`, '-t', 'UTF-8'], everyByte));
});

test.each([
  ['--bars green', 132, 66, {}],
  ['--bars blue --lpi 8', 132, 88, { linePitch: 9 }],
  ['--bars plain --columns 80', 80, 66, { margin: 54 }],
  ['--columns 72', 72, 66, { margin: 54 }],
])(
  'with %s, a PDF passes qpdf and holds its text and no other, each word in place',
  (flags, columns, lines, form) => {
    const listing = `1¬A${'5¢'.padStart(columns - 2)}\n+   (OVER)\n${' \n'.repeat(lines - 2)} LAST\n NEXT\n`;
    const pdf = converted(listing, `--from asa --to pdf --title PAY¬ ${flags}`);
    expect(output('qpdf', ['--check', pdf])).toContain('No syntax or stream encoding errors');
    expect(wordsIn(pdf, form).sort()).toEqual(
      ['1 1 1 ¬A', `1 1 ${columns - 1} 5¢`, '1 1 4 (OVER)', `1 ${lines} 1 LAST`, '2 1 1 NEXT'].sort(),
    );
    expect(output('pdfinfo', [pdf])).toMatch(/Title: +PAY¬\n/);
    expect(output('pdffonts', [pdf])).toMatch(/IBMPlexMono-Medium +TrueType +WinAnsi +yes/);
    output('pdftoppm', ['-r', '20', pdf]);
  },
);

test('pictures of cards are well-formed, and their text can be found', () => {
  const deck = '//PAY JOB (1),"<A&B>"\n\n~eor\n';
  const pdf = converted(deck, '--from cards --to pdf');
  output('qpdf', ['--check', pdf]);
  expect(output('pdftotext', [pdf, '-'])).toContain('//PAY JOB (1),"<A&B>"');
  const svg = converted(deck, '--to svg');
  expect(output('xmllint', ['--xpath', 'string(//*[local-name()="text"])', svg]).trim()).toBe(
    '//PAY JOB (1),"<A&B>"',
  );
});

test.each([
  ['jtm-print', `1${'X'.repeat(132)}\n+¬\n`, 'SET,cont [ 3 ],GRAPHICSTRING,SET,cont [ 0 ],GRAPHICSTRING'],
  ['jtm-text', 'A\n\nB\n', 'GRAPHICSTRING,GRAPHICSTRING,GRAPHICSTRING'],
  ['jtm-binary', 'A\nB\n', 'BIT STRING'],
  ['jtm-binary', 'A\n'.repeat(600), 'BIT STRING,BIT STRING,BIT STRING,EOC'],
])('openssl finds the structure of a %s document (%#)', (to, input, values) => {
  const parsed = output('openssl', ['asn1parse', '-inform', 'DER', '-in', converted(input, `--to ${to}`)]);
  expect([...parsed.matchAll(/(?:prim|cons): (.*?) *$/gm)].map(([, value]) => value).join()).toBe(values);
});

sampleTest('Poppler finds every word of a real listing, page by page', () => {
  const listing = readFileSync(sample('sske.asa.lst'), 'latin1');
  const found = output('pdftotext', ['-raw', converted(listing, '--to pdf'), '-'])
    .split('\f')
    .slice(0, -1);
  const inked = (text) => text.replace(/\s/g, '');
  expect(found.map(inked)).toEqual(listing.split(/^(?=1)/m).map((page) => inked(page.replace(/^./gm, ''))));
});

/** The first page as rows of grey levels, at 100 dots to the inch. */
function greysOf(pdf) {
  const { stdout } = spawnSync('pdftoppm', ['-gray', '-r', '100', '-l', '1', pdf], { maxBuffer: 1e8 });
  const [header, width, height] = /^P5\s(\d+) (\d+)\s255\s/.exec(stdout.toString('latin1', 0, 30));
  return Array.from({ length: Number(height) }, (_, row) =>
    stdout.subarray(header.length + row * width).subarray(0, Number(width)),
  );
}

test('Poppler puts more ink on a line each time that it is struck', () => {
  const rows = greysOf(
    converted(
      ' HEADING\n0HEADING\n+HEADING\n0HEADING\n+HEADING\n+HEADING\n',
      '--from asa --to pdf --bars plain',
    ),
  );
  const inkOn = (line) =>
    rows
      .slice(Math.floor(((line - 1) * 100) / 6), Math.ceil((line * 100) / 6))
      .flatMap((row) => [...row.subarray(80, 160)])
      .reduce((ink, grey) => ink + 255 - grey, 0);
  expect(inkOn(3) / inkOn(1)).toBeGreaterThan(1.25);
  expect(inkOn(5) / inkOn(3)).toBeGreaterThan(1.1);
});

test.each([
  ['a4', 'A4'],
  ['letter --columns 80', 'letter'],
])('with --sheet %s, a full page leaves the margins white', (flags, name) => {
  const pdf = converted(`${'X'.repeat(80)}\n`.repeat(66), `--from text --to pdf --sheet ${flags}`);
  output('qpdf', ['--check', pdf]);
  expect(output('pdfinfo', [pdf])).toMatch(new RegExp(`Pages: +1\n[^]*\\(${name}\\)`));
  const rows = greysOf(pdf);
  const isInked = (row) => row.some((grey) => grey < 255);
  const edges = rows.flatMap((row) => [row.subarray(0, 48), row.subarray(-48)]);
  expect([...rows.slice(0, 48), ...rows.slice(-48), ...edges].some(isInked)).toBe(false);
  expect(rows.filter(isInked).length).toBeGreaterThan(700);
});
