import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { addGatedHost } from './gated-host.js';
import { codeOf, deck, eventsOf, network } from './network.js';

test('a reload changes what a peer may use, and a job that it finds running is still reported', async () => {
  const { a, b } = await network({ a: {}, b: {} });
  await a.start();
  const there = await b.start();
  const slow = addGatedHost(there);
  const work = { name: 'A', target: 'b', document: deck('A'), output: {}, commitment: 'agency-acceptance' };
  const reference = await a.jtm.initiateWork({ ...work, agency: 'slow' });
  const config = readFileSync(b.file, 'utf8');
  b.write('chadbox.toml', config.replace('[jtm.peers.a]', '$&\nagencies = ["lp"]'));
  await b.op('reload');
  await expect.poll(b.log).toContain('jtm has changed');
  b.front.behind = Number(/jtm [\d.]+:(\d+)/.exec(there.listening.join())[1]);
  expect(await codeOf(a.jtm.initiateWork(work))).toBe('ue-unauthorised-access');
  slow.letGo();
  expect(eventsOf(await a.jtm.wait(reference))).toEqual([
    'job b normal-termination',
    'job b user-message',
    'job/OUTPUT a normal-termination',
  ]);
  expect(a.printed()).toEqual(['SO FAR\n']);
});
