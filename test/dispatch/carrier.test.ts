import { once } from 'node:events';
import { expect, test, vi } from 'vitest';
import { dispatcherOn, openSpool, pinnedOf, spoolListing } from '../support/spool.js';

const remote = (address) => ({
  action: 'transmit',
  to: { kind: 'remote', carrier: 'post', address, details: {} },
});

test('an address that hangs delays no other, and one that fails is tried again', async () => {
  const spool = openSpool();
  const dispatcher = dispatcherOn(spool);
  let refusals = 1;
  dispatcher.addCarrier('post', {
    async deliver(_delivery, { address }, signal) {
      if (address === 'hangs') await once(signal, 'abort');
      if (address === 'hangs' || refusals-- > 0) throw new Error('refused');
      return { kind: 'sent' };
    },
  });
  dispatcher.open();
  const ids = [];
  for (const address of ['hangs', 'hangs', 'flaky'])
    ids.push(await spoolListing(spool, ['X'], remote(address)));
  await expect
    .poll(() => ids.map((id) => spool.outputs.get(id).state))
    .toEqual(['sending', 'waiting', 'delivered']);
});

test("one owner's stalled transfers leave room for another's", async () => {
  const spool = openSpool();
  const dispatcher = dispatcherOn(spool);
  dispatcher.addCarrier('post', {
    async deliver({ job }, _to, signal) {
      if (job.owner === 'al') await once(signal, 'abort');
      return { kind: 'sent' };
    },
  });
  dispatcher.open();
  const ids = [];
  for (let at = 0; at < 33; at++) ids.push(await spoolListing(spool, ['X'], remote(`stalled${at}`)));
  const other = await spoolListing(spool, ['X'], remote('fine'), { owner: 'bo' });
  await expect.poll(() => spool.outputs.get(other).state).toBe('delivered');
  spool.jobs.cancel(ids[0].job);
  await expect
    .poll(() => spool.outputs.inState('sending').map(({ job }) => job))
    .toEqual([2, 3, 4, 5, 6, 7, 8, 9]);
});

test.each(['awaitedSinks', 'countAt', 'claim'])(
  'an error from %s is pinned, and then outlived',
  async (query) => {
    const spool = openSpool();
    const dispatcher = dispatcherOn(spool);
    dispatcher.addCarrier('post', { deliver: async () => ({ kind: 'sent' }) });
    const id = await spoolListing(spool, ['X'], remote('fine'));
    const failing = vi.spyOn(spool.outputs, query).mockImplementation(() => {
      throw new Error('disk I/O error');
    });
    dispatcher.open();
    await expect.poll(() => pinnedOf(spool)).toEqual([expect.stringContaining('disk I/O error')]);
    failing.mockRestore();
    await expect.poll(() => [spool.outputs.get(id).state, pinnedOf(spool)]).toEqual(['delivered', []]);
  },
);
