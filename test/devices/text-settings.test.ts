import { expect, test } from 'vitest';
import { configWording } from '../../devices/text-settings.js';
import { cure, describeProblem, option, problem } from '../../src/base/problem.js';
import { settleWith } from '../../src/media/guesses.js';

const wording = configWording({
  from: 'format',
  'record-length': 'record_length',
  replace: 'replace = true',
});

test.each([
  ['odd; settle it with format = "asa" or format = "text"', [settleWith('from', 'asa', 'text')]],
  [
    'odd; use record_length = 80, or replace = true to go on',
    [cure`use ${option('record-length', 80)}`, cure`${option('replace')} to go on`],
  ],
  ['odd; name it with the key "format"', [cure`name it with ${option('from')}`]],
  ['odd', [cure`use ${option('codepage', '037')}`]],
  ['odd; change it', ['change it', cure`use ${option('codepage', '037')}`]],
  ['odd; unpack it with taperead -s', ['unpack it with taperead -s']],
])('a problem is worded for a config file as %j', (worded, cures) => {
  expect(describeProblem(problem('odd', 'odd', ...cures), wording)).toBe(worded);
});
