import { expect, test } from 'vitest';
import { deckOf, numbered } from '../../support/cards.js';
import { chadbox, site } from '../../support/chadbox.js';
import { logOf, pinnedOf } from '../../support/spool.js';
import { ftpServer } from './ftp-server.js';
import { cardSocket, crlf, deadPort, listen, printSocket, rjeSite, submit } from './rig.js';

test('a whole session may come at once with bare line feeds, or a byte at a time', async () => {
  const rig = await rjeSite();
  const printer = await printSocket();
  const script = `user al\npass sesame\nout=${printer.port}\ninput ${(await cardSocket(['A'])).port}\nbye\n`;
  const [hasty, slow] = [await rig.dial(), await rig.dial()];
  hasty.socket.end(script);
  for (const character of script.replaceAll('\n', '\r\n'))
    await new Promise((sent) => slow.socket.write(character, sent));
  await Promise.all([hasty.closed, slow.closed]);
  for (const { transcript } of [hasty, slow])
    expect(transcript).toMatch(/^300.*330.*230.*200.*240.*260.*231[^\n]*\n$/s);
  expect(hasty.transcript).not.toContain('\xff');
  await expect.poll(() => printer.jobs).toEqual(['A\r\n\f', 'A\r\n\f']);
});

test('echo is taken from a Telnet client for the password, and then given back', async () => {
  const user = await (await rjeSite()).dial();
  expect(await user.say('USER al')).toMatch(/^330 .*\xff\xfb\x01$/);
  user.socket.write('\xff\xfd\x01PASS sesame\r\n', 'latin1');
  await user.hear(230);
  expect(user.transcript).toMatch(/\xff\xfc\x01\r\n230 /);
});

test('a lost connection aborts its input, and the user hears of it at the next log-on, once', async () => {
  const rig = await rjeSite();
  const reader = await listen((socket) => socket.resume().write('$JOB HALF\r\n'));
  const user = await rig.logOn();
  await user.say(`INPUT=${reader.port}`);
  user.socket.destroy();
  await expect.poll(() => rig.box.op('sessions')).toEqual([]);
  await (await rig.logOn()).hear(460);
  const third = await rig.logOn();
  expect([await third.code('STATUS 1'), third.transcript.includes('460 ')]).toEqual([464, false]);
});

test('log-on time, sessions and addresses are limited', async () => {
  const rig = await rjeSite('logon_seconds = 0.05\nallow = ["127.0.0.1"]');
  expect(await (await rig.dial()).hear(/^4/)).toMatch(/^430 .*time/);
  expect(await (await rig.dial({ localAddress: '127.0.0.2' })).hear(/^/)).toMatch(/^401 .*address/);
  const small = await rjeSite('max_sessions = 1');
  await small.logOn();
  expect(await (await small.dial()).hear(/^/)).toMatch(/^401 .*too many/);
});

test('wrong passwords are counted across connections, for their address alone', async () => {
  const rig = await rjeSite('logon_tries = 1000');
  const guesser = await rig.dial({ localAddress: '127.0.0.2' });
  guesser.socket.write('USER al\r\nPASS no\r\n'.repeat(100));
  await guesser.hear(430);
  await expect((await rig.dial({ localAddress: '127.0.0.2' })).logOn()).rejects.toThrow('430');
  await rig.logOn();
});

test("a deck and a user's space are limited, and room is made by taking or cancelling output", async () => {
  const rig = await rjeSite('max_cards = 100\nuser_megabytes = 0.02');
  const user = await rig.logOn();
  const wide = (count) => numbered(count, 'X'.repeat(70));
  await user.say(`INPUT=${(await cardSocket(numbered(101))).port}`);
  expect(await user.hear(461)).toContain('at most 100 cards');
  const job = await rig.listing(10, 100);
  const nobody = await deadPort();
  await expect.poll(() => user.say(`INPUT=${nobody}`), { interval: 200 }).toMatch(/^504 .*used up/);
  await user.say(`CANCEL ${job}`);
  for (let round = 0; round < 4; round++) {
    await submit(user, ['NET OUT=(D)', ...wide(90)]);
    await user.hear(261);
  }
  expect(rig.spool.jobs.bytesOwnedBy('al')).toBeLessThan(20_000);
});

test("no command or card makes a connection to an address that is not a site or the user's own", async () => {
  const rig = await rjeSite(`[sites]\nme = "localhost"`);
  const user = await rig.logOn();
  const stranger = await listen(() => {}, { host: '127.0.0.2' });
  const there = `127.0.0.2,${stranger.port}`;
  const job = await submit(user, [`NET OUT = ${there}`, 'A']);
  await user.hear(503);
  await user.hear(261);
  for (const line of [
    `INPUT=${there}`,
    `OUT=${there}`,
    `CHANGE ${job}=${there}`,
    `OUT=2130706434,${stranger.port}`,
  ]) {
    expect(await user.code(line)).toBe(503);
  }
  expect(await user.say(`INPUT=me,${rig.port}`)).toMatch(/^442 .*own/);
  expect([rig.state(job), stranger.sockets.length, (await rig.box.op('sessions')).length]).toEqual([
    'held',
    0,
    1,
  ]);
});

test("a passive reply can lead neither to another address nor to the server's own listener", async () => {
  const ftp = await ftpServer({ files: { deck: 'A\r\n' }, replies: { EPSV: '500 what' } });
  const rig = await rjeSite(`[sites.b]\naddress = "127.0.0.1"\nftp_port = ${ftp.port}`);
  const user = await rig.logOn();
  // This server's passive replies name 127.0.0.2, and it listens on 127.0.0.1.
  expect(await user.code('INPUT=b/deck')).toBe(240);
  await user.hear(260);
  ftp.replies.EPSV = `229 (|||${rig.port}|)`;
  expect(await user.say('INPUT=b/deck')).toMatch(/^440 .*own/);
});

test('a line end in a pathname does not reach the FTP server', async () => {
  const ftp = await ftpServer();
  const user = await (await rjeSite(`[sites.b]\naddress = "127.0.0.1"\nftp_port = ${ftp.port}`)).logOn();
  expect([await user.code('INPUT=b/a\nDELE x\rDELE y'), await user.code('INPUT=b/a\x1bb')]).toEqual([
    441, 501,
  ]);
  expect(ftp.commands.filter((line) => line.includes('DELE'))).toEqual(['RETR aDELE xDELE y']);
});

test('cards override the session for their own job, and no password is shown anywhere', async () => {
  const ftp = await ftpServer({ users: { al: 'sesame', ONE: 'SECRET1', TWO: 'SECRET2' } });
  const rig = await rjeSite(`[sites.b]\naddress = "127.0.0.1"\nftp_port = ${ftp.port}`);
  const user = await rig.logOn();
  for (const line of ['sesame', 'OUT=b:N/usual', 'OP from the session']) await user.say(line);
  const one = ['NET OUTUSER=ONE', 'NET OUTPASS=SEC', 'NET+RET1'];
  const two = ['NET OUTUSER TWO', 'NET OUTPASS SECRET2'];
  const decks = [
    [
      ...one,
      'NET OUT=B:N/LIST',
      ...two,
      'NET OUT PUNCH=B:N/CARDS',
      'NET OP FROM A CARD',
      '$LIST',
      '$PUNCH',
      'A',
    ],
    [...two, 'B'],
    ['C'],
    ['NET OUTPASS=SECRET3', 'D'],
  ];
  await submit(user, crlf(decks.flatMap((deck) => [...deck, '$EOJ'])));
  await user.hear(443);
  await expect
    .poll(() =>
      Object.entries(ftp.files)
        .map(([name, bytes]) => `${name} ${bytes}`)
        .sort(),
    )
    .toEqual(['CARDS A\r\n', 'LIST A\r\n', 'usual B\r\nC\r\n']);
  const users = ftp.commands.filter((line) => line.startsWith('USER')).sort();
  expect(users).toEqual(['ONE', 'TWO', 'TWO', 'al', 'al'].map((name) => `USER ${name}`));
  expect(pinnedOf(rig.spool).filter((text) => /from/i.test(text))).toEqual([
    'FROM A CARD',
    ...Array(3).fill('from the session'),
  ]);
  await user.say('STATUS 4');
  const shown = [user.transcript, logOf(rig.spool), await rig.box.op('jobs')];
  expect(JSON.stringify(shown)).not.toMatch(/sesame|SECRET/);
});

test('control cards work on an appliance with no RJE listener', async () => {
  const ftp = await ftpServer({ users: { ME: 'SECRET' } });
  const printer = await printSocket({ host: '127.0.0.2' });
  const box = site(`[sites]
    b = { address = "127.0.0.1", ftp_port = ${ftp.port} }
    tip = { address = "127.0.0.2", number = 65, port_base = ${printer.port - 7} }
    [hosts.other]
    type = "builtin"`);
  const { dispatcher } = await box.start();
  const cards = [
    'NET HOST OTHER',
    'NET OUT=H41,PORT 7',
    'NET OUT PUNCH=B:N/F',
    'NET OUTUSER=ME',
    'NET OUTPASS=SECRET',
  ];
  const run = (...deck) =>
    dispatcher.intake.submit({ owner: 'x', origin: 'rdr', host: 'local' }, [deckOf(...deck)]);
  expect(await run(...cards, '$LIST', '$PUNCH', 'A')).toMatchObject([{ host: 'other' }]);
  await expect.poll(() => [printer.jobs, String(ftp.files.F)]).toEqual([['A\r\n\f'], 'A\r\n']);
  await expect(run('NET HOST NONE', 'A')).rejects.toThrow('choose from local, other');
  expect(await box.op('sessions')).toEqual([]);
  await expect(box.op('tell', 'al', 'hi')).rejects.toThrow('no [rje]');
});

test('users are added, changed and removed while the appliance runs', async () => {
  const rig = await rjeSite();
  const user = (input, ...args) => chadbox(['user', ...args], { cwd: rig.box.folder, input });
  expect(await user('two words\r\n', 'add', 'bo')).toMatchObject({ status: 0, stdout: 'user bo added\n' });
  const session = await rig.logOn('bo', 'two words');
  expect(await user('x', 'add', 'bo')).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('already'),
  });
  expect(await user('', 'add', 'cy')).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('no password'),
  });
  await user('new', 'passwd', 'bo');
  await expect(rig.logOn('bo', 'two words')).rejects.toThrow('431');
  await rig.logOn('bo', 'new');
  await user('', 'remove', 'bo');
  expect([await session.code('STATUS'), (await user('', 'list')).stdout]).toEqual([434, 'al\n']);
});

test('a bad card costs only its own job, even if the job before came in the same packet', async () => {
  const user = await (await rjeSite()).logOn();
  await user.say(`INPUT=${(await cardSocket(['$JOB GOOD', '$EOJ', '$JOB BAD', 'X'.repeat(81)])).port}`);
  expect(await user.hear(461)).toContain('line 4, column 81');
  expect(user.transcript).toContain('260 Job 1 accepted for processing: GOOD');
});
