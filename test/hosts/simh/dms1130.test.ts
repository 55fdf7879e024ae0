import { expect, test } from 'vitest';
import { resultOf } from '../../../src/hosts/results.js';
import { marksOfSystem, pieces, settingsOfSystem } from '../output/pieces.js';

const SUPPRESSED = 'M 12 EXECUTION SUPPRESSED';
const flagged = (count) => `   ${count} ERROR(S) AND   NO WARNING(S)  FLAGGED IN ABOVE ASSEMBLY`;

test.each([
  [[' C 36 ERROR AT STATEMENT NUMBER 00000+001', 'COMPILATION DISCONTINUED', SUPPRESSED], 'COMPILE ERROR'],
  [[flagged('001'), SUPPRESSED], 'ASSEMBLY ERROR'],
  [[flagged(' NO')], undefined],
  [['R 16 NOSUC IS NOT IN LET OR FLET', 'R 18       LOADING HAS BEEN TERMINATED'], 'NOT LOADED'],
  [['S 01 NOSUC IS NOT IN LET/FLET'], 'NOT FOUND'],
  [['M 11 INVALID MONITOR CONTROL RECORD', SUPPRESSED], 'CONTROL CARD ERROR'],
  [[SUPPRESSED], 'EXECUTION SUPPRESSED'],
  [['D 26 NAME NOT FOUND IN LET/FLET'], 'DUP ERROR D26'],
  [['ACC:\t0000F003'], 'FORTRAN ERROR F003'],
  [['ACC:\t0000F003', '78:\t0000'], 'FORTRAN ERROR F003'],
  [['ACC:\t0000FFFF', '78:\t006E'], 'CUT SHORT'],
  [['ACC:\t00001000', '78:\t0000'], 'CUT SHORT'],
  [['ACC:\t00001000', '78:\t001F'], 'CUT SHORT'],
  [['ACC:\t00001000', '78:\t006E'], undefined],
  [['78:\t0000', 'Simulator step count expired, IAR: 00000817 (6038 LDX     0850   )'], undefined],
  [['C     M 12 EXECUTION SUPPRESSED', 'END OF COMPILATION', 'ACC:\t00001000'], undefined],
])('DMS reads %j as %s', async (lines, result) => {
  const { results } = await settingsOfSystem('dms1130');
  expect(await resultOf([lines.map((text) => ({ text }))], results, undefined)).toBe(result);
});

test('listings that come together are cut at each page 1, and named by their headings', async () => {
  const job = (heading, ...pages) =>
    pages.map((page) => `\nPAGE${String(page).padStart(4)}    ${heading}\n\n// JOB\n\f`).join('');
  const jobs = [job('', 1, 2, 10, 11), job('PAY', 1), job('TAX#2', 1)];
  const found = pieces(await marksOfSystem('dms1130'), [jobs.join('')]);
  expect(found.map(({ text }) => text)).toEqual(jobs);
  expect(found.map(({ label }) => label.name)).toEqual([undefined, 'PAY', 'TAX']);
});
