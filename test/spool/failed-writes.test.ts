import { open } from 'node:fs/promises';
import { join } from 'node:path';
import Sqlite from 'libsql';
import { expect, onTestFinished, test, vi } from 'vitest';
import { deckOf, textsOf } from '../support/cards.js';
import { logOf, openSpool } from '../support/spool.js';

/** The next sync fails as on Linux: once, and what it was to write is gone. */
async function failNextSync({ folder }, syncedBytes) {
  const handle = await open(folder);
  await handle.close();
  const spy = vi.spyOn(Object.getPrototypeOf(handle), 'datasync').mockImplementationOnce(async function () {
    const { size } = await this.stat();
    await this.write(Buffer.alloc(size - syncedBytes), 0, size - syncedBytes, syncedBytes);
    throw Object.assign(new Error('i/o error'), { code: 'EIO' });
  });
  onTestFinished(() => spy.mockRestore());
}

test.each([{}, { holder: 'jtm' }])(
  'a draft %o whose sync has failed can never be sealed',
  async (options) => {
    const spool = openSpool();
    const draft = await spool.documents.draft('cards', options);
    await draft.write(deckOf('ONE'));
    await failNextSync(spool, 0);
    await expect(draft.seal()).rejects.toMatchObject({ code: 'EIO' });
    await expect(draft.seal()).rejects.toMatchObject({ code: 'EIO' });
    await draft.discard();
  },
);

test('a card whose sync fails is refused, and is whole once it has been written again', async () => {
  const spool = openSpool();
  const draft = await spool.documents.draft('cards', { holder: 'reader:rdr', owed: true });
  await draft.write(deckOf('ONE'));
  await failNextSync(spool, draft.bytes);
  await expect(draft.write(deckOf('TWO'))).rejects.toMatchObject({ code: 'EIO' });
  await draft.write(deckOf('TWO'));
  expect(await textsOf(spool.documents.read(await draft.seal()))).toEqual(['ONE', 'TWO']);
});

test('writes are refused while another program holds the lock, and are committed once it lets go', () => {
  const spool = openSpool();
  const outsider = new Sqlite(join(spool.folder, 'spool.db'));
  const post = (text) => spool.messages.post({ source: 'test', text });
  outsider.exec('BEGIN IMMEDIATE');
  for (const text of ['refused', 'refused at once'])
    expect(() => post(text)).toThrow(/has spool.db locked; close it/);
  outsider.exec('ROLLBACK');
  post('alone');
  spool.transaction(() => post('in a transaction'));
  expect(logOf(spool)).toEqual(['alone', 'in a transaction']);
  expect(outsider.prepare('SELECT text FROM messages').all()).toHaveLength(2);
}, 30_000);
