import { expect, test } from 'vitest';
import { inKeys } from '../../src/media/guesses.js';

const KEYS = { '--from': 'format', '--record-length': 'record_length', '--replace': 'replace = true' };

test.each([
  ['odd; settle it with --from asa or --from text', 'odd; settle it with format = "asa" or format = "text"'],
  [
    'odd; use --record-length 80, or --replace to go on',
    'odd; use record_length = 80, or replace = true to go on',
  ],
  ['odd; name it with --from', 'odd; name it with the key "format"'],
  ['odd; use --codepage 037', 'odd'],
  ['odd; unpack it with taperead -s', 'odd; unpack it with taperead -s'],
])('%j is worded for a config file', (message, worded) => {
  expect(inKeys(message, KEYS)).toBe(worded);
});
