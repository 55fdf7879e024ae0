import { readdirSync, readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Refusal } from '../../../src/doors/public-failure.js';
import { parseControlFile } from '../../../src/doors/lpd/control-file.js';
import { LpdReader, parseCommand, parseSubcommand } from '../../../src/doors/lpd/wire.js';
import { notText } from '../../../src/doors/page-languages.js';
import { sample, sampleTest } from '../../support/samples.js';

function readerOf(bytes, step) {
  let at = -step;
  return new LpdReader({
    read: async () => ((at += step) < bytes.length ? bytes.subarray(at, at + step) : undefined),
  });
}

test('any file comes out as it went in, however it is cut', async () => {
  await fc.assert(
    fc.asyncProperty(fc.uint8Array(), fc.integer({ min: 1, max: 20 }), async (file, step) => {
      const framed = Buffer.concat([Buffer.from(`\x03${file.length} dfA\n`), file, Buffer.from('\0\x01\n')]);
      const reader = readerOf(framed, step);
      const pieces = [];
      for await (const piece of reader.file(parseSubcommand(await reader.line()).size)) pieces.push(piece);
      expect(Buffer.concat(pieces)).toEqual(Buffer.from(file));
      expect(parseSubcommand(await reader.line())).toEqual({ kind: 'abort' });
    }),
  );
});

test('any text is either parsed or refused', () => {
  const text = fc.string({ unit: fc.constantFrom(...'\x01\x02\x03\x05\0 \n\n\r19fprlcIWPJNT/\\é') });
  fc.assert(
    fc.property(text, fc.constantFrom(parseCommand, parseSubcommand, parseControlFile), (line, parse) => {
      let result;
      try {
        result = parse(line);
      } catch (error) {
        result = error;
      }
      expect(result instanceof Refusal || 'kind' in result || result.printings.length > 0).toBe(true);
    }),
    { numRuns: 1000 },
  );
});

test('text in UTF-16, or with a few controls, is text', () => {
  const texts = [
    Buffer.from('\ufeffЗдравствуйте, ДРУЗЬЯ\r\n'.repeat(9), 'utf16le'),
    Buffer.from('\x0eBIG\x0f\x07\n'),
  ];
  expect(texts.map(notText)).toEqual([undefined, undefined]);
});

sampleTest('no real listing or source is refused', () => {
  const names = readdirSync(sample('.')).filter((name) => /\.(lst|out|txt|f|jcl|cobol|inp)$/.test(name));
  expect(names.length).toBeGreaterThan(5);
  expect(names.filter((name) => notText(readFileSync(sample(name))))).toEqual([]);
});
