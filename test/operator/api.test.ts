import { expect, test } from 'vitest';
import { Api } from '../../src/operator/api/api.js';
import { CALLS } from '../../src/operator/api/table.js';
import { COMMANDS } from '../../src/operator/commands/standard.js';
import { webRoom } from '../doors/web/rig.js';
import { openSpool, spoolListing } from '../support/spool.js';

const { signal } = new AbortController();

/** A request that passes the call's checks, and names things that are not there. */
function requestFor(call) {
  const fields = Object.entries(CALLS[call].request.shape).map(([key, field]) => {
    const candidates = [
      1,
      'none',
      ['help'],
      true,
      field.options?.[0],
      { kind: 'accept', card: 1 },
      [{ name: 'none', text: '' }],
    ];
    return [key, candidates.find((value) => field.safeParse(value).success)];
  });
  // A host that is not there is `not-found`, as a call with no handler is.
  return { call, ...Object.fromEntries(fields), ...(call === 'check-host' && { name: 'local' }) };
}

test('an appliance with every door answers every call of the table', async () => {
  const room = await webRoom({ keys: '[web.kiosk]' });
  const unanswered = [];
  for (const call of Object.keys(CALLS).filter((name) => name !== 'shutdown')) {
    const answered = new AbortController();
    // An empty upload ends a call that takes one, and the first progress ends a call that would go on for ever.
    const options = { signal: answered.signal, onItem: () => answered.abort(), upload: [Buffer.alloc(64)] };
    await room.client.call(requestFor(call), options).catch(({ code }) => {
      if (code === 'not-found' || code === 'no-such-call') unanswered.push(call);
    });
  }
  expect(unanswered).toEqual([]);
});

test('each kind of caller can make only the calls that the table allows it', async () => {
  const spool = openSpool();
  await spoolListing(spool, ['LINE'], { action: 'hold' });
  const { owner } = spool.jobs.get(1);
  const api = new Api(spool, () => [
    Object.fromEntries(Object.keys(CALLS).map((call) => [call, () => call])),
  ]);
  const allowedTo = async (caller) => {
    const attempts = Object.keys(CALLS).map((call) => api.call(requestFor(call), { caller, signal }));
    return (await Promise.allSettled(attempts)).flatMap(({ value }) => value ?? []).sort();
  };
  const visitors = ['health', 'kiosk', 'setup'];
  const users = [
    ...visitors,
    ...'change-password commands describe-host devices events hosts jobs messages op site souvenir'.split(
      ' ',
    ),
    ...'submit submit-scan print punch punch-tape'.split(' '),
  ];
  const owners = 'cancel cards correct-scan download find job page-count pages release-scan save scan wait';
  expect(await allowedTo({ role: 'visitor' })).toEqual(visitors);
  expect(await allowedTo({ role: 'user', name: 'stranger' })).toEqual(users.toSorted());
  expect(await allowedTo({ role: 'user', name: owner })).toEqual([...users, ...owners.split(' ')].sort());
  expect(await allowedTo({ role: 'operator', name: 'boss' })).not.toContain('web-address');
  expect(await allowedTo({ role: 'local' })).toEqual(Object.keys(CALLS).sort());
});

test('the usage of a command comes from the request of its call', () => {
  const usage = Object.fromEntries(COMMANDS.map(({ name, operands }) => [name, operands]));
  expect(usage).toMatchObject({
    reroute: 'JOB DEVICE [OUTPUT]',
    hole: 'JOB CARD COLUMN ROW punched|blank',
    type: 'PRINTER [TEXT...]',
    jobs: '[COUNT]',
  });
});

test('the JTM library of an earlier release still reaches the service', async () => {
  const room = await webRoom();
  expect(await room.client.call({ call: 'jtm', primitive: 'systems', parameters: {} })).toMatchObject({
    value: [{ agencies: expect.arrayContaining([{ name: 'local', kind: expect.any(String) }]) }],
  });
});
