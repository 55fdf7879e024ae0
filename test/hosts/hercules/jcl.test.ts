import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { JclReader } from '../../../src/hosts/hercules/jcl.js';
import { sample, sampleTest } from '../../support/samples.js';

function roles(cards, jcl = new JclReader()) {
  return cards
    .map((card) => jcl.read(card))
    .flatMap(({ kind, name }) => (kind === 'data' ? [] : (name ?? kind)));
}

test.each([
  ['DD DATA', ['//IN DD DATA', '//INNER JOB', '//', '/*']],
  ['a concatenated DD DATA', ['//   DD DATA,DCB=BLKSIZE=80 COMMENT', '//INNER JOB', '/*']],
  ['a delimiter', ['//IN DD DATA,DLM=$$', '/*', '//INNER JOB', '$$']],
  [
    'a quoted delimiter on the next card',
    ['//S.IN DD DATA,', '//* NOTE', "//  DLM='><'", '/*', '//X JOB', '><'],
  ],
  ['DD * with a delimiter', ['//IN DD *,DLM=@@', '//INNER JOB', '@@']],
  [
    'comments and look-alikes',
    ['//* JOB', '//*X JOB', '//X JOBS', ' //X JOB', '//IN DD DSN=DATA', '//I DD *'],
  ],
])('a job goes on through %s', (_, cards) => {
  expect(roles(['//ONE JOB', ...cards, '//TWO JOB (1)'])).toEqual(['ONE', 'TWO']);
});

test('a null statement ends a job, whatever is in the sequence columns', () => {
  expect(roles(['//', '//$A#1@ JOB', `${'//'.padEnd(72)}00000020`])).toEqual(['$A#1@', 'end']);
});

test.each([['ID MAINT'], ['\ufffdTXT']])('a deck that opens with %s is never split', (first) => {
  expect(roles([first, '//ONE JOB', '//', '//TWO JOB'])).toEqual(['ONE']);
});

test('MSGCLASS is found on a continuation', () => {
  const jcl = new JclReader();
  roles(["//A JOB (1),'A B',   WHO", '//  MSGCLASS=H,PASSWORD=SECRET'], jcl);
  expect(jcl.messageClass).toBe('H');
});

sampleTest('real JCL is one named job', () => {
  const read = (name) => roles(readFileSync(sample(name), 'latin1').split(/\r?\n/));
  expect(read('cbl0001j.jcl')).toEqual(['CBL0001J']);
  expect(read('tapeconv.jcl').filter((role) => role !== 'end')).toEqual(['IBMUSERA']);
});
