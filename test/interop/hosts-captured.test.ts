import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { socketPrinter } from '../hosts/mainframe.js';
import { marksOfSystem, pieces } from '../hosts/output/pieces.js';
import { site } from '../support/chadbox.js';
import { SYSTEMS } from './tos360.js';

const stream = (name) => readFileSync(join(SYSTEMS, 'streams', name), 'latin1');
const all = (text, pattern) => [...text.matchAll(pattern)].map(([, name]) => name);

/** The names are read from each stream by other signs than the system's own patterns. */
const STREAMS = [
  ['mvs', 'mvs-prt00e.txt', () => ['MF1', 'SHUTDOWN', 'TSO']],
  ['mvs', 'mvs-prt00f.txt', (text) => all(text, /^\*{4}Z +START +\w+ +\d+ +(\S+).*\r?\n\f/gm)],
  // The first is a stand-alone restore, which no spooler printed.
  ['vm370', 'vm370.txt', () => [undefined, 'TAPE', 'DMKRIO', 'DMKSYS', 'DMKFCB', 'DMKSNT', 'TAPE', 'LOAD']],
  ['dos360', 'dos360.txt', undefined],
];

describe.skipIf(!SYSTEMS)('captured printers', () => {
  test.each(STREAMS)('%s splits %s alike however it is cut into packets', async (system, file, namesIn) => {
    const text = stream(file);
    const marks = await marksOfSystem(system);
    const whole = pieces(marks, [text]);
    expect(whole.map((piece) => piece.text).join('') === text).toBe(true);
    const names = whole.filter(({ blank }) => !blank).map(({ label }) => label.name);
    if (namesIn) expect(names).toEqual(namesIn(text));
    else expect(names.filter(Boolean)).toEqual(all(text, /\f\/\/ JOB (\w+)/g));
    const shape = (found) => found.map(({ text, ...verdict }) => [text.length, verdict]);
    for (const size of [1, 7, 133, 1460, 65_536]) {
      const packets = Array.from({ length: Math.ceil(text.length / size) }, (_, at) =>
        text.substr(at * size, size),
      );
      expect(shape(pieces(marks, packets))).toEqual(shape(whole));
    }
  });

  test("each of VM's files starts with its own two header pages, and ends before the next one's rule", async () => {
    const files = pieces(await marksOfSystem('vm370'), [stream('vm370.txt')]).filter(
      ({ label }) => label.name,
    );
    expect(files).toHaveLength(7);
    for (const { text } of files) {
      expect(all(text, /SPOOL FILE ID +(\d+)/g)).toHaveLength(2);
      expect(text).toMatch(/^\s*\*{132}/);
      expect(text.trimEnd()).not.toMatch(/\*{132}$/);
    }
  });

  test("TK5's own output gets its results, and its started tasks are held", async () => {
    const printer = await socketPrinter();
    const box = site(`[hosts.mvs]\ntype = "hercules"\nsystem = "mvs"\nprinter = "${printer.address}"
      [devices.paper]\nprofile = "text-file"\nlink = "folder:paper"`);
    await box.start();
    printer.send(stream('mvs-prt00e.txt'));
    await expect
      .poll(async () =>
        (await box.op('jobs')).map(({ name, result, outputs }) => [name, result, outputs[0].state]),
      )
      .toEqual([
        ['MF1', null, 'held'],
        ['SHUTDOWN', 'CC 0000', 'saved'],
        ['TSO', null, 'held'],
      ]);
  });

  test("TK4-'s tasks that a system stop cut off are not said never to have run", async () => {
    const printer = await socketPrinter();
    const box = site(`[hosts.mvs]\ntype = "hercules"\nsystem = "mvs"\nprinter = "${printer.address}"`);
    await box.start();
    const text = stream('tk4-prt00f.txt');
    printer.send(text);
    const names = all(text, /^\*{4}Z +START +\w+ +\d+ +(\S+).*\r?\n\f/gm);
    await expect.poll(async () => (await box.op('jobs')).map(({ name }) => name)).toEqual(names);
    const results = Object.fromEntries((await box.op('jobs')).map(({ name, result }) => [name, result]));
    expect(results).toMatchObject({ TSO: null, SNASOL: null, DYNAMASK: 'CC 0000' });
    expect(Object.values(results)).not.toContain('NOT RUN');
  });

  test.each([
    [
      'tk4/conf/tk4-.cnf',
      'tk4/pch/pch00d.txt"\n',
      /line 35 .*\n +000C 3505 127.0.0.1:3505 sockdev ascii trunc eof/,
    ],
    [
      'tk5/conf/tk5.cnf',
      'tk5/pch/pch00d.txt"\n',
      /line 63 .*\n +000C 3505 127.0.0.1:3505 sockdev ascii trunc eof/,
    ],
    [
      'mvsce/conf/local.cnf',
      'mvsce/punchcards/pch00d.txt"\npunch_format = "ebcdic"\nhercules_codepage = "819/1047"\n',
      /reader 001A/,
    ],
  ])('init reads %s', async (file, rest, advice) => {
    const { stdout, stderr } = await site('').run(
      'init',
      '--stdout',
      '--no-search',
      '--hercules',
      join(SYSTEMS, 'configs', file),
    );
    expect(stdout).toContain(
      `system = "mvs"\nreader = "127.0.0.1:3505"\nprinter = "127.0.0.1:1403"\npunch = "file:${SYSTEMS}/configs/${rest}\n`,
    );
    expect(stderr).toContain('000E 1403 127.0.0.1:1403 sockdev\n');
    expect(stderr).toMatch(advice);
    expect(stderr).not.toContain('was not read');
  });
});
