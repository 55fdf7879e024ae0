import { readFileSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { textsOf } from '../../support/cards.js';
import { site } from '../../support/chadbox.js';
import { dial } from './caller.js';
import { ftpServer } from './ftp-server.js';
import {
  addUsers,
  cardSocket,
  crlf,
  deadPort,
  listen,
  pageLines,
  portIn,
  printSocket,
  rjeSite,
  submit,
} from './rig.js';
import { ebcdic } from './scenarios.js';

const asAsa = (lines) => lines.map((line, at) => (at % 60 ? ' ' : '1') + line);

async function ftpSite(mode = 'stream', options = {}) {
  const ftp = await ftpServer(options);
  const rig = await rjeSite(`[sites.b]\naddress = "127.0.0.1"\nftp_port = ${ftp.port}\nftp_mode = "${mode}"`);
  const lines = (name) =>
    mode === 'stream' ? String(ftp.files[name]).split('\r\n').slice(0, -1) : ftp.files[name];
  return { ftp, rig, lines, user: await rig.logOn() };
}

test('each attribute gives its own bytes, in and out', async () => {
  const deck = ['$LIST', '$PUNCH', 'A1', '', '$LIST', 'B'];
  const spaced = deck.map((card) => `0${card}`);
  const inputs = {
    N: deck.join('\n'),
    T: `\f${crlf(deck)}`,
    A: crlf(spaced),
    E: ebcdic(deck, 80),
    AE: ebcdic(spaced, 81),
    TE: Buffer.concat(deck.flatMap((card) => [ebcdic([card], 0), Buffer.of(0x15)])),
  };
  const outputs = {
    'print :': ['1A1\r\n \r\n1B\r\n'],
    'print :N': ['A1\r\n\r\nB\r\n'],
    'print :T': ['A1\r\n\r\n\fB\r\n\f'],
    'print :E': [ebcdic(['1A1', ' ', '1B'], 133)],
    'print :NE': [ebcdic(['A1', '', 'B'], 132)],
    'print :TE': [Buffer.from('c1f10d250d250cc20d250c', 'hex')],
    'punch :N': ['A1\r\n\r\n'],
    'punch :A': [' A1\r\n \r\n'],
    'punch :AE': [ebcdic([' A1', ''], 81)],
  };
  const { ftp, rig, user } = await ftpSite('stream', { files: { ...inputs } });
  for (const attribute of Object.keys(inputs)) {
    await user.say(`INPUT=b:${attribute}/${attribute}`);
    await user.hear(261);
  }
  const decks = [];
  for (const job of rig.spool.jobs.list({ limit: 9 }))
    decks.push(await textsOf(rig.spool.documents.read(job.deck)));
  expect(decks).toEqual(Array(6).fill(deck));
  for (const [route, [bytes]] of Object.entries(outputs)) {
    await user.say(`CHANGE 1 ${route.replace(' ', '=(S)b')}/${route}`);
    await user.hear(/^060 .* sent/);
    expect([route, ftp.files[route]]).toEqual([route, Buffer.from(bytes)]);
  }
});

test('a hot socket yields a job at each end card, and each listing has a connection of its own', async () => {
  const user = await (await rjeSite()).logOn();
  const [reader, printer] = [await listen(() => {}), await printSocket()];
  await user.say(`OUT=${printer.port}`);
  await user.say(`INPUT=${reader.port}`);
  await expect.poll(() => reader.sockets.length).toBe(1);
  for (const name of ['A', 'B']) {
    reader.sockets[0].write(crlf([`$JOB ${name}`, name, '$EOJ']));
    await expect.poll(() => printer.jobs.at(-1)).toBe(`${name}\r\n\f`);
  }
  reader.sockets[0].write(crlf(['$JOB HALF']));
  expect([await user.code('ABORT'), await user.code('STATUS 3')]).toEqual([201, 464]);
});

test.each(['block', 'compressed'])('reads records in %s mode', async (mode) => {
  const hex = {
    block: '00000148 80000149 10000139 80000158 400000',
    compressed: '0148 00800149 00100139 00800158 0040',
  };
  const { ftp, user, lines } = await ftpSite(mode, {
    files: { in: Buffer.from(hex[mode].replaceAll(' ', ''), 'hex') },
  });
  await user.say('OUT=b/out');
  await user.say('INPUT=b/in');
  await user.hear(/^060 .* sent/);
  expect(lines('out')).toEqual(['1HI', ' X']);
  expect(ftp.commands).toEqual(
    expect.arrayContaining(['TYPE A C', 'STRU R', `MODE ${mode[0].toUpperCase()}`]),
  );
});

test.each(['stream', 'block', 'compressed'])(
  'RECOVER in %s mode loses and doubles no record',
  async (mode) => {
    const { ftp, rig, lines, user } = await ftpSite(mode);
    ftp.files.out = mode === 'stream' ? Buffer.from('OLD\r\n') : ['OLD'];
    const job = await rig.listing(40);
    ftp.cutAfter = 5003;
    await user.say(`CHANGE ${job} = (S)b/out`);
    await user.hear(452);
    await rig.appliance.stop();
    await rig.start();
    const again = await rig.logOn();
    ftp.cutAfter = 7001;
    expect([rig.state(job), await again.code(`RECOVER ${job}`)]).toEqual(['held', 203]);
    await again.hear(452);
    await again.say(`RECOVER ${job}`);
    await expect.poll(() => rig.state(job)).toBe('saved');
    expect(lines('out')).toEqual(['OLD', ...asAsa(pageLines(40))]);
  },
);

test('RECOVER is refused once another output has been appended to the file', async () => {
  const { ftp, rig, user } = await ftpSite();
  const [cut, next] = [await rig.listing(3), await rig.listing(1)];
  ftp.cutAfter = 100;
  for (const job of [cut, next]) await user.say(`CHANGE ${job} = (S)b/out`);
  await expect.poll(() => [rig.state(cut), rig.state(next)]).toEqual(['held', 'saved']);
  expect(await user.code(`RECOVER ${cut}`)).toBe(504);
});

test('the controls act on a printer of our own while it prints', async () => {
  const rig = await rjeSite(
    '[devices.lp]\nprofile = "generic-printer"\nlink = "emulated"\nspeed = 8\nseparators = false\nport = 7',
  );
  const user = await rig.logOn();
  const job = await rig.listing(500);
  const printed = () => pagesIn(rig.appliance.devices.get('lp').sim.paper.lines.join('\n'));
  await user.say(`CHANGE ${job} = PORT 7`);
  await expect.poll(printed).toContain(1);
  const next = Number(/from page (\d+)/.exec(await user.say('SKIP 300 @PORT 7'))[1]);
  await expect.poll(printed).toContain(next);
  expect(printed()).not.toContain(next - 1);
  expect([await user.code('HOLD @PORT 7'), rig.state(job)]).toEqual([203, 'held']);
});

test('output that is not saved is sent again whole after a cut', async () => {
  const { ftp, rig, user } = await ftpSite();
  const job = await rig.listing(3);
  ftp.cutAfter = 100;
  await user.say(`CHANGE ${job} = b/out`);
  await expect.poll(() => rig.state(job)).toBe('delivered');
  const whole = crlf(asAsa(pageLines(3)));
  expect(String(ftp.files.out)).toBe(whole.slice(0, 100) + whole);
});

test('a socket that is cut off holds saved output, which has no marker to recover from', async () => {
  const rig = await rjeSite();
  const user = await rig.logOn();
  const printer = await printSocket({
    first: (socket) => socket.once('data', () => socket.resetAndDestroy()),
  });
  const job = await rig.listing(2);
  await user.say(`CHANGE ${job} = (S)${printer.port}`);
  await user.hear(452);
  expect([await user.code(`RECOVER ${job}`), await user.code(`RESTART ${job}`)]).toEqual([504, 203]);
  await expect.poll(() => rig.state(job)).toBe('saved');
  await user.say(`BACK ${job}`);
  await expect.poll(() => printer.jobs.slice(1).map(pagesIn)).toEqual([[1, 2], [2]]);
});

test('a receiver that hangs up unread is not taken to have the output', async () => {
  const rig = await rjeSite();
  const user = await rig.logOn();
  const printer = await printSocket({ first: (socket) => socket.destroy() });
  await user.say(`CHANGE ${await rig.listing(1)} = ${printer.port}`);
  await expect.poll(() => printer.jobs[1]).toBe(`${crlf(pageLines(1))}\f`);
});

test('output for a socket that is not there yet arrives when it is', async () => {
  const user = await (await rjeSite()).logOn();
  const port = await deadPort();
  await submit(user, [`NET OUT = ${port}`, 'A']);
  await user.hear(445);
  const printer = await printSocket({ port });
  await expect.poll(() => printer.jobs).toEqual(['A\r\n\f']);
});

const pagesIn = (text = '') => Array.from(text.matchAll(/P(\d+) L1 /g), ([, page]) => Number(page));
const pages = (first, last) => Array.from({ length: last - first + 1 }, (_, at) => first + at);

/** A listing that the kernel's buffers could hold whole, on its way to a printer that has stopped. */
async function stalled() {
  const rig = await rjeSite();
  const user = await rig.logOn();
  const printer = await printSocket({ stopped: true });
  const job = await rig.listing(50, 80);
  await user.say(`CHANGE ${job} = ${printer.port}`);
  await expect.poll(() => user.say(`STATUS ${job} print`)).toMatch(/sending.*after page/);
  await expect.poll(() => printer.sockets.length).toBe(1);
  return { rig, user, printer, job, goOn: () => printer.sockets[0].resume() };
}

test.each([
  ['BACK 1', -1],
  ['SKIP 5', 5],
])('%s moves output on the connection that it is using', async (command, distance) => {
  const { user, printer, goOn } = await stalled();
  const next = Number(/from page (\d+)/.exec(await user.say(`${command} @${printer.port}`))[1]);
  goOn();
  await expect.poll(() => printer.jobs.length).toBe(1);
  expect(pagesIn(printer.jobs[0])).toEqual([...pages(1, next - distance - 1), ...pages(next, 50)]);
});

test('HOLD stops output after a whole page, and RECOVER goes on with the next', async () => {
  const { rig, user, printer, job, goOn } = await stalled();
  await user.say(`HOLD @${printer.port}`);
  goOn();
  await expect.poll(() => printer.jobs.length).toBe(1);
  expect([rig.state(job), pagesIn(printer.jobs[0])]).toEqual(['held', [1]]);
  await user.say(`RECOVER ${job}`);
  await expect.poll(() => printer.jobs.length).toBe(2);
  expect(printer.jobs.join('').replaceAll('\f', '') === crlf(pageLines(50, 80))).toBe(true);
});

test.each([
  ['ABORT', 203],
  ['CANCEL', 262],
])('a stalled printer holds up nobody else, and %s breaks its connection', async (command, code) => {
  const { rig, user, printer, job, goOn } = await stalled();
  const other = await printSocket();
  await submit(user, [`NET OUT = ${other.port}`, 'A']);
  await expect.poll(() => other.jobs).toEqual(['A\r\n\f']);
  const end = (port) => `0100007F:${port.toString(16).toUpperCase().padStart(4, '0')}`;
  const connection = `${end(printer.port)} ${end(printer.sockets[0].remotePort)}`;
  const isInTable = () => readFileSync('/proc/net/tcp', 'latin1').includes(connection);
  await expect.poll(isInTable).toBe(true);
  expect([await user.code(`${command} ${job}`), rig.state(job)]).toEqual([code, 'discarded']);
  // Node may report a reset behind unread data as an end. A connection that was only closed would stay in this table.
  await expect.poll(isInTable).toBe(false);
  goOn();
  await expect.poll(() => printer.jobs.length).toBe(1);
  expect(pagesIn(printer.jobs[0]).length).toBeLessThan(2);
});

test('a job that had its 260 outlives SIGKILL, with its routing and the replies kept for its user', async () => {
  const box = site('[rje]\nlisten = "127.0.0.1:0"');
  await addUsers(box, { al: 'sesame' });
  const port = await deadPort();
  const first = await box.serve();
  const user = await (await dial(portIn(first.said.stdout))).logOn();
  await user.say(`OUT=${port}`);
  await box.op('hold', await submit(user, ['A']));
  await user.say(`INPUT=${(await cardSocket(['B'])).port}`);
  await user.hear(260);
  user.socket.write('BYE\r\n');
  await user.closed;
  await box.op('tell', 'al', 'back', 'soon');
  await first.kill();

  const printer = await printSocket({ port });
  const again = await (await dial(portIn((await box.serve()).said.stdout))).logOn();
  expect(await again.hear(/^060 From/)).toBe('060 From the operator: back soon');
  await box.op('release', 1);
  await expect.poll(() => printer.jobs.toSorted()).toEqual(['A\r\n\f', 'B\r\n\f']);
});

test.each([
  [':T', 'ONE\r\0___\r\n\fONE\r\0___\r\n\f'],
  [':A', '1ONE\r\n+___\r\n1ONE\r\n+___\r\n'],
])('two jobs that are appended with %s each start a page', async (attribute, bytes) => {
  const { ftp, rig, user } = await ftpSite();
  const lines = [
    { motion: { kind: 'advance', lines: 1 }, text: 'ONE' },
    { motion: { kind: 'advance', lines: 0 }, text: '___' },
  ];
  for (const job of [1, 2]) {
    const document = await rig.spool.documents.store('print', [lines]);
    rig.spool.jobs.addOutputOnly({ name: 'A', owner: 'al', origin: 'rje', routing: {} }, [
      { name: 'print', document },
    ]);
    await user.say(`CHANGE ${job} = b${attribute}/out`);
    await user.hear(/^060 .* sent/);
  }
  expect(String(ftp.files.out)).toBe(bytes);
});

test.each([
  [['OUTUSER = me OUTPASS = top secret', 'OUT = b/out'], []],
  [['outpass=top secret, outuser=me', 'OUT = b/out'], []],
  [[], ['NET OUTUSER = me OUTPASS = top secret', 'NET OUT = b/out']],
])('a log-on for FTP may be on one line: %j %j', async (commands, cards) => {
  const { ftp, user, lines } = await ftpSite('stream', { users: { me: 'top secret' } });
  for (const command of commands) expect(await user.code(command)).toBe(200);
  await submit(user, [...cards, 'A']);
  await user.hear(/^060 .* sent/);
  expect([lines('out'), ftp.commands.join()]).toEqual([['1A'], expect.not.stringContaining('sesame')]);
  expect(await user.code('OUT = b/out OUTUSER = me OUTPASS = top secret')).toBe(501);
});

test('an OUT that matches no output is told of, to the user or else to the operator', async () => {
  const rig = await rjeSite();
  const user = await rig.logOn();
  expect(await user.say('OUT PRNT = (D)')).toMatch(/^200 OK, but .* PRINT and PUNCH/);
  await submit(user, ['A']);
  expect(await user.hear(261)).toContain(
    'OUT PRNT matched no output, and its print output is held until you give CHANGE 1 print',
  );
  await user.say('REINIT');
  await user.logOn();
  for (const command of ['OUT = (H)', 'OUT PUNCH = (H)']) await user.say(command);
  await submit(user, ['A']);
  expect(await user.hear(261)).not.toContain('matched');
  await rig.box.run('submit', rig.box.write('a.deck', 'NET OUT PRNT = (D)\nA\n'));
  await expect
    .poll(async () => JSON.stringify(await rig.box.op('log')))
    .toContain('OUT PRNT matched no output');
});

test('a stop in the middle of an input resets its socket, and is told and logged', async () => {
  const rig = await rjeSite();
  const user = await rig.logOn();
  const reader = await listen((socket) => socket.resume().write(crlf(['$JOB HALF'])));
  await user.say(`INPUT=${reader.port}`);
  await rig.appliance.stop();
  await user.hear(436);
  await expect.poll(() => reader.sockets[0].errored?.code).toBe('ECONNRESET');
  await rig.start();
  expect(await (await rig.logOn()).hear(460)).toContain('Service shutting down');
  expect(JSON.stringify(await rig.box.op('log'))).toMatch(
    /input from \S+ was cut off: Service shutting down/,
  );
});

test("a damaged output is told of without the server's paths, and rerun makes it again", async () => {
  const rig = await rjeSite();
  const user = await rig.logOn();
  const job = await submit(user, ['A']);
  await user.hear(261);
  const { id } = rig.spool.outputs.get({ job, name: 'print' }).document;
  truncateSync(join(rig.box.folder, 'spool/documents', id), 3);
  const printer = await printSocket();
  await user.say(`CHANGE ${job} = ${printer.port}`);
  await user.hear(462);
  expect(await user.say(`STATUS ${job}`)).toMatch(/print damaged .* is damaged/);
  await rig.box.op('rerun', job);
  await expect.poll(() => printer.jobs.at(-1)).toBe('A\r\n\f');
  expect(user.transcript).not.toContain(rig.box.folder);
});
