import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { cardCode, cardOf, textOf } from '../../src/media/code.js';
import { rowsOf } from '../../src/media/holes.js';
import { scratch } from '../support/scratch.js';

function codeIn(content) {
  const file = join(scratch(), 'ours.toml');
  writeFileSync(file, content);
  return cardCode(file);
}

test('a file adds its signs to the digits and capitals, however an editor saved it', () => {
  const text = '[holes]\r\n"£" = "8-2-11"\r\n[aliases]\r\n"#" = "11-2-8"\r\n';
  for (const content of [text, Buffer.from(text, 'latin1'), Buffer.from(`\ufeff${text}`, 'utf16le')]) {
    const code = codeIn(content);
    expect([rowsOf(code.holesOf('£')), textOf(cardOf('z9 #', code), code)]).toEqual(['11-2-8', 'Z9 £']);
  }
});

test('a code that extends another takes over the holes and the characters that it names', () => {
  const code = codeIn('extends = "029"\n[holes]\n"Ä" = "3-8"\n"[" = "12-2-8"\n');
  expect(textOf(cardOf('#¢[a', cardCode()), code)).toBe('Ä[\ufffda');
  expect(() => cardOf('#', code)).toThrow('"#" (U+0023) has no holes');
});

test.each([
  ['[holes]\n"." = "12-3-13"', /"\." needs rows from/],
  ['[holes]\n"." = 12', /"\." needs rows .*in quotes/],
  ['[holes]\nab = "12"', /"ab" is not one printing character/],
  ['[holes]\n"\\u001b" = "12"', /"\?" is not one printing character/],
  ['[holes]\n"+" = "12"\n"&" = "12"', /"\+" and "&" are both 12; .*\[aliases\]/],
  ['[holes]\n"£" = "12-1"', /"A" and "£" are both 12-1/],
  ['[holes]\n. = "12"', /ours\.toml: line 2: /],
  ['extends = "030"', /extends must be one of .*"029"/],
  ['[signs]', /"signs" is no key/],
  ['holes = 5', /holes must be a table/],
  ['', /no \[holes\]/],
])('%j is refused with its cause', (content, message) => {
  expect(() => codeIn(content)).toThrow(message);
});

test('a name that is no code and no file lists the codes, and a folder is refused', () => {
  expect(() => cardCode('1402')).toThrow(/^1402: no such code or file; choose from .*1401/);
  expect(() => cardCode(scratch())).toThrow(/a code is a file/);
});
