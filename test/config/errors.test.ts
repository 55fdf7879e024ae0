import { expect, test } from 'vitest';
import * as z from 'zod';
import { readToml } from '../../src/config/file.js';
import { Section } from '../../src/config/section.js';
import { site } from '../support/chadbox.js';

test.each([
  ['profile = text-file', /line 2, column 11: profile: .*; text goes in "quotes"$/],
  ['code = 029', /code: .*; text goes in "quotes"$/],
  ['separators = No', /separators: .*; write true or false$/],
  ['spool = “queue”', /spool: .*curly/],
  ['spool = "queue”', /spool: .*curly/],
  ['spool =\xa0"queue"', /spool: .*no-break space/],
  ['port = 1\nport = 2', /line 3, .*port: .*; give it once$/],
])('%j is not TOML, and the error names the key and the cure', (line, message) => {
  expect(() => readToml(site(`# A room\n${line}\n`).file)).toThrow(message);
});

test('a folder is no config', () => {
  expect(() => readToml(site('').folder)).toThrow('it is a folder');
});

test.each([
  [{ far: { password: 1234 } }, 'far.password: must be text in quotes'],
  [{ far: [{ password: 'sesame' }] }, 'far: must be a table, not a list of 1'],
  [{ far: { password: '' }, port: NaN }, 'port: must be a number, not NaN'],
])('the error for %j says what is wrong, and gives no password away', (table, message) => {
  const schema = z.object({ far: z.object({ password: z.string() }), port: z.number().optional() });
  expect(() => new Section('a.toml', [], table).parse(schema)).toThrow(new RegExp(`^a.toml: ${message}$`));
});
