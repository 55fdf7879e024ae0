import {
  appendFileSync,
  cpSync,
  readdirSync,
  readFileSync,
  rmSync,
  truncateSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { gather } from '../../src/media/batches.js';
import { decodeFrames, encodeFrames } from '../../src/spool/frames.js';
import { deckOf, textsOf } from '../support/cards.js';
import { scratch } from '../support/scratch.js';
import { logOf, openSpool, spoolCards } from '../support/spool.js';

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
  const other = await before.documents.draft('cards');
  await other.write(deckOf('HALF AN UPLOAD'));
  await other.close();
  before.close();

  const spool = openSpool(before.folder);
  const [draft] = await spool.documents.recover('cards', 'reader');
  await draft.write(deckOf('THREE'));
  expect(await textsOf(spool.documents.read(await draft.seal()))).toEqual(['ONE', 'TWO', 'THREE']);
  expect(readdirSync(join(spool.folder, 'documents'))).toEqual([kept.id]);
  expect([readdirSync(spool.folder).includes('lost'), logOf(spool)]).toEqual([false, []]);
});

test('damage at the end of a deck is found before its first card is given out', async () => {
  const spool = openSpool();
  const document = await spool.documents.store('cards', [deckOf('ONE'), deckOf('TWO')]);
  truncateSync(pathOf(spool, document), document.bytes - 1);
  await expect(spool.documents.read(document).next()).rejects.toMatchObject({ code: 'damaged' });
});

test('documents outlive the loss of the database, and go back to their jobs when it is found', async () => {
  const first = openSpool();
  const id = await spoolCards(first, deckOf('PRECIOUS'), { action: 'hold' });
  first.close();
  const parts = readdirSync(first.folder).filter((name) => name.startsWith('spool.db'));
  const folder = scratch();
  cpSync(join(first.folder, 'documents'), join(folder, 'documents'), { recursive: true });

  const without = openSpool(folder);
  expect(logOf(without)).toEqual([
    expect.stringMatching(/^1 document of no job went to .*lost, .*; if spool.db/),
  ]);
  without.close();

  const restored = scratch();
  for (const name of ['documents', 'lost'])
    cpSync(join(folder, name), join(restored, name), { recursive: true });
  for (const name of parts) cpSync(join(first.folder, name), join(restored, name));
  const spool = openSpool(restored);
  expect(await textsOf(spool.documents.read(spool.outputs.get(id).document))).toEqual(['PRECIOUS']);
});
