import { once } from 'node:events';
import { expect, test, vi } from 'vitest';
import { HostUnavailable } from '../../src/dispatch/host.js';
import { deckOf } from '../support/cards.js';
import { dispatcherOn, openSpool, pinnedOf, TICKET } from '../support/spool.js';

function withHost(spool, host) {
  const dispatcher = dispatcherOn(spool);
  dispatcher.addHost('far', { repeatable: false, scanner: () => () => ({ kind: 'data' }), ...host });
  dispatcher.open();
  return dispatcher;
}

async function submit(spool, ticket = {}) {
  return spool.jobs.submit(
    { ...TICKET, ...ticket },
    'far',
    await spool.documents.store('cards', [deckOf('A')]),
  ).id;
}

test('a job waits, with its notes unshown, while its host is down', async () => {
  const spool = openSpool();
  let up = false;
  withHost(spool, {
    async runJob(activity) {
      if (!up) throw new HostUnavailable('far is down');
      activity.start();
      activity.end({ state: 'done' });
    },
  });
  const id = await submit(spool, { notes: ['HELLO'] });
  await expect.poll(() => pinnedOf(spool)).toEqual(['far is down']);
  up = true;
  await expect.poll(() => [spool.jobs.get(id).state, pinnedOf(spool)]).toEqual(['done', ['HELLO']]);
});

test.each([
  [false, 'in-doubt'],
  [true, 'done'],
])('a job cut off by a crash, on a host with repeatable = %s, is then %s', async (repeatable, state) => {
  const spool = openSpool();
  const id = await submit(spool);
  spool.jobs.start(id);
  withHost(spool, { repeatable, runJob: async (activity) => activity.end({ state: 'done' }) });
  await expect.poll(() => spool.jobs.get(id).state).toBe(state);
});

test('a job that breaks off on its way to the host is not sent again', async () => {
  const spool = openSpool();
  let tries = 0;
  withHost(spool, {
    async runJob(activity) {
      activity.start();
      if (++tries === 1) throw new Error('connection reset');
      activity.accept('J2');
    },
  });
  const [first, second] = [await submit(spool), await submit(spool)];
  await expect.poll(() => spool.jobs.get(second)).toMatchObject({ state: 'at-host', reference: 'J2' });
  expect([spool.jobs.get(first).state, tries]).toEqual(['in-doubt', 2]);
  expect(pinnedOf(spool)).toEqual([expect.stringContaining('may have run: connection reset')]);
});

test('cancel kills the running job, and stop ends one and keeps it', async () => {
  const spool = openSpool();
  const dispatcher = withHost(spool, {
    async runJob(activity) {
      activity.start();
      await Promise.race([once(activity.killed, 'abort'), once(activity.stopped, 'abort')]);
      activity.killed.throwIfAborted();
      activity.end({ state: 'failed', outcome: 'stopped' });
    },
  });
  const [first, second] = [await submit(spool), await submit(spool)];
  await expect.poll(() => spool.jobs.get(first).state).toBe('running');
  spool.jobs.cancel(first);
  await expect.poll(() => spool.jobs.get(second).state).toBe('running');
  await dispatcher.stopJob(second);
  await expect.poll(() => spool.jobs.get(second).outcome).toBe('stopped');
});

test('the complaint about a host that is down goes with the last job that waits for it', async () => {
  const spool = openSpool();
  withHost(spool, { runJob: () => Promise.reject(new HostUnavailable('far is down')) });
  const id = await submit(spool);
  await expect.poll(() => pinnedOf(spool)).toEqual(['far is down']);
  spool.jobs.cancel(id);
  await expect.poll(() => pinnedOf(spool)).toEqual([]);
});

test('a station that retires finishes the job in hand and starts no other', async () => {
  const spool = openSpool();
  let finish;
  const dispatcher = withHost(spool, {
    async runJob(activity) {
      activity.start();
      await new Promise((resolve) => (finish = resolve));
      activity.killed.throwIfAborted();
      activity.end({ state: 'done' });
    },
  });
  const ids = [await submit(spool), await submit(spool)];
  await expect.poll(() => finish).toBeDefined();
  const retired = dispatcher.host('far').retire();
  finish();
  await retired;
  expect(ids.map((id) => spool.jobs.get(id).state)).toEqual(['done', 'queued']);
});

test('a queue that cannot be read is pinned, and its jobs run once it can be', async () => {
  const spool = openSpool();
  const id = await submit(spool);
  const nextFor = spool.jobs.nextFor.bind(spool.jobs);
  const failing = vi.spyOn(spool.jobs, 'nextFor').mockImplementation((host) => {
    if (host === 'far') throw new Error('disk I/O error');
    return nextFor(host);
  });
  withHost(spool, { runJob: async (activity) => activity.end({ state: 'done' }) });
  await expect
    .poll(() => pinnedOf(spool))
    .toEqual(['starting jobs failed, and will be tried again: disk I/O error']);
  failing.mockRestore();
  await expect.poll(() => [spool.jobs.get(id).state, pinnedOf(spool)]).toEqual(['done', []]);
});

test('a host that fails between jobs is pinned until it is served again', async () => {
  const spool = openSpool();
  let broken = true;
  withHost(spool, {
    serve: (signal) => (broken ? Promise.reject(new Error('no ledger')) : once(signal, 'abort')),
  });
  await expect.poll(() => pinnedOf(spool)).toEqual([expect.stringContaining('no ledger')]);
  broken = false;
  await expect.poll(() => pinnedOf(spool)).toEqual([]);
});
