import { networkInterfaces } from 'node:os';
import { expect, test } from 'vitest';
import { site } from '../../support/chadbox.js';
import { logOf } from '../../support/spool.js';
import { dial } from './caller.js';
import { ftpServer } from './ftp-server.js';
import { addUsers, cardSocket, listen, portIn, printSocket, rjeSite, submit } from './rig.js';

const hasIPv6 = Object.values(networkInterfaces()).some((all) =>
  all.some(({ address }) => address === '::1'),
);

test('NET HOST may name only the usual host and those in `hosts`', async () => {
  const rig = await rjeSite(
    'hosts = ["open"]\n[hosts.open]\ntype = "builtin"\n[hosts.shut]\ntype = "builtin"',
  );
  const user = await rig.logOn();
  for (const host of ['open', 'local'])
    expect(rig.spool.jobs.get(await submit(user, [`NET HOST = ${host}`, 'A'])).host).toBe(host);
  await user.say(`INPUT=${(await cardSocket(['NET HOST = SHUT', 'A'])).port}`);
  expect(await user.hear(461)).toMatch(/choose from local, open$/);
  await expect(rjeSite('hosts = ["nonesuch"]')).rejects.toThrow('there is no host "nonesuch"');
});

test.runIf(hasIPv6)('sockets and FTP work over IPv6, and the address rule holds there', async () => {
  const host = '::1';
  const ftp = await ftpServer({ host });
  const box = site(`[rje]\nlisten = "[::1]:0"\n[sites]\nsix = { address = "::1", ftp_port = ${ftp.port} }`);
  await addUsers(box, { al: 'sesame' });
  const port = Number(/rje \[::1\]:(\d+)/.exec((await box.start()).listening.join())[1]);
  const user = await (await dial(port, { host })).logOn();
  const printer = await printSocket({ host });
  const reader = await listen((socket) => socket.end('$LIST\n$PUNCH\nA\n'), { host });
  const codes = [];
  for (const line of [
    `OUT=${port}`,
    `OUT=[::1],${printer.port}`,
    'OUT PUNCH=:N/cards',
    `INPUT=${reader.port}`,
  ])
    codes.push(await user.code(line));
  expect(codes).toEqual([503, 200, 200, 240]);
  await expect.poll(() => [printer.jobs, String(ftp.files.cards)]).toEqual([['A\r\n\f'], 'A\r\n']);
});

test('a reload waits for the last session, and then output that was held can go to a new site', async () => {
  const rig = await rjeSite();
  const printer = await printSocket({ host: '127.0.0.2' });
  const change = `CHANGE 1 = annex,${printer.port}`;
  const user = await rig.logOn();
  await submit(user, ['A']);
  await user.hear(261);
  rig.box.write('chadbox.toml', '[rje]\nlisten = "127.0.0.1:0"\n[sites]\nannex = "127.0.0.2"');
  await rig.box.op('reload');
  expect([await user.code(change), await user.code('BYE')]).toEqual([503, 231]);
  await expect.poll(() => logOf(rig.spool).join()).toContain('rje has changed');
  rig.port = portIn(rig.appliance.listening.join());
  const again = await rig.logOn();
  expect(await again.code(change)).toBe(200);
  await expect.poll(() => printer.jobs).toEqual(['A\r\n\f']);
  await submit(again, ['B']);
  await again.hear(261);
  expect(again.transcript.match(/^261 /gm)).toHaveLength(1);
});
