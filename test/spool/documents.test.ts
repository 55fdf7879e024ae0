import { appendFileSync, readdirSync, readFileSync, rmSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { gather } from '../../src/media/batches.js';
import { decodeFrames, encodeFrames } from '../../src/spool/frames.js';
import { deckOf, textsOf } from '../support/cards.js';
import { openSpool } from '../support/spool.js';

const pathOf = (spool, { id }) => join(spool.folder, 'documents', id);

const card = fc.uint16Array({ minLength: 80, maxLength: 80, max: 0xfff });
const motion = fc.oneof(
  fc.nat(300).map((lines) => ({ kind: 'advance', lines })),
  fc.integer({ min: 1, max: 12 }).map((channel) => ({ kind: 'skip', channel })),
);
const line = fc.tuple(motion, fc.string({ unit: 'binary' })).map(([motion, text]) => ({ motion, text }));

test.each([
  ['cards', card],
  ['print', line],
])('frames of %s come back whole however the bytes are split', (medium, record) =>
  fc.assert(
    fc.asyncProperty(fc.array(record), fc.integer({ min: 1, max: 400 }), async (records, size) => {
      const bytes = encodeFrames(medium, records);
      async function* chunks() {
        for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size);
      }
      const decoded = [];
      for await (const frame of decodeFrames(medium, chunks())) decoded.push(...frame.records);
      expect(decoded).toEqual(records);
    }),
  ),
);

test.each([
  ['changed', (path) => writeFileSync(path, readFileSync(path).fill(0x55, 20, 21))],
  ['cut short', (path) => truncateSync(path, 100)],
  ['zeroed', (path) => writeFileSync(path, readFileSync(path).fill(0))],
  ['missing', (path) => rmSync(path)],
])('a document that is %s is found to be damaged', async (_, harm) => {
  const spool = openSpool();
  const document = await spool.documents.store('cards', [deckOf('ONE', 'TWO')]);
  harm(pathOf(spool, document));
  await expect(gather(spool.documents.read(document))).rejects.toMatchObject({ code: 'damaged' });
});

test('a source that fails leaves no file', async () => {
  const spool = openSpool();
  async function* broken() {
    yield deckOf('ONE');
    throw new Error('cable');
  }
  await expect(spool.documents.store('cards', broken())).rejects.toThrow('cable');
  expect(readdirSync(join(spool.folder, 'documents'))).toEqual([]);
});

test('after a crash a kept draft goes on from its last whole record, and any other is swept away', async () => {
  const before = openSpool();
  const kept = await before.documents.draft('cards', { holder: 'reader' });
  await kept.write(deckOf('ONE', 'TWO'));
  await kept.close();
  appendFileSync(pathOf(before, kept), encodeFrames('cards', deckOf('TORN')).subarray(0, 50));
  await before.documents.store('cards', [deckOf('ORPHAN')]);
  before.close();

  const spool = openSpool(before.folder);
  const [draft] = await spool.documents.recover('cards', 'reader');
  await draft.write(deckOf('THREE'));
  expect(await textsOf(spool.documents.read(await draft.seal()))).toEqual(['ONE', 'TWO', 'THREE']);
  expect(readdirSync(join(spool.folder, 'documents'))).toEqual([kept.id]);
});
