import { createInterface } from 'node:readline';
import { connect } from 'node:net';
import { text } from 'node:stream/consumers';
import { expect, test } from 'vitest';
import { hostType } from '../../src/hosts/rje/host.js';
import { gather } from '../../src/media/batches.js';
import { deadPort, listen, rjeSite } from '../doors/rje/rig.js';
import { deckOf } from '../support/cards.js';
import { site } from '../support/chadbox.js';
import { logOf, pinnedOf } from '../support/spool.js';

const farHost = (port, more = 'password = "sesame"') =>
  `[hosts.far]\ntype = "rje"\nserver = "127.0.0.1:${port}"\nuser = "al"\n${more}\n`;

const run = async ({ dispatcher }, cards) =>
  (await dispatcher.intake.submit({ owner: 'me', origin: 'test', host: 'far' }, [cards]))[0].id;

const contents = ({ spool }, job, name) =>
  gather(spool.documents.read(spool.outputs.get({ job, name }).document));

/** A server whose host `slow` never starts a job: the test ends it. */
async function slowServer() {
  const down = await listen((socket) => socket.destroy());
  return rjeSite(`[hosts.slow]\ntype = "rje"\nserver = "127.0.0.1:${down.port}"\nuser = "x"`);
}

test("a deck in one appliance's reader runs on a second appliance, and prints and punches on the first", async () => {
  const far = await rjeSite();
  const device = (name, profile) =>
    `[devices.${name}]\nprofile = "${profile}"\nlink = "emulated"\nspeed = 30\n`;
  const near = await site(
    farHost(far.port) +
      device('rdr', 'documation-m600') +
      device('pun', 'text-punch') +
      `${device('lp', 'generic-printer')}separators = false`,
  ).start();
  const sim = (name) => near.devices.get(name).sim;
  sim('rdr').load([
    'NET HOST = FAR',
    'NET OP HELLO',
    '$JOB AWAY',
    '$SORT',
    '$LIST',
    '$PUNCH',
    'B',
    'A',
    '$EOJ',
  ]);
  await expect
    .poll(() => [sim('lp').paper.lines, sim('pun').cards])
    .toEqual([
      ['A', 'B'],
      ['A', 'B'],
    ]);
  expect(far.spool.jobs.get(1)).toMatchObject({ name: 'AWAY', owner: 'al', state: 'done' });
  expect(pinnedOf(far.spool)).toEqual(['HELLO']);
  await expect.poll(() => [far.state(1), far.state(1, 'punch')]).toEqual(['discarded', 'discarded']);
  await expect.poll(() => far.box.op('sessions')).toEqual([]);
});

test('every hole comes back, and a job that fails there fails here with its listing', async () => {
  const near = await site(farHost((await rjeSite()).port)).start();
  const laced = new Uint16Array(80).fill(0xfff);
  const [copy, bad] = [
    await run(near, [...deckOf('$PUNCH'), laced]),
    await run(near, deckOf('$SORT 99', 'A')),
  ];
  await expect.poll(() => [copy, bad].map((id) => near.spool.jobs.get(id).state)).toEqual(['done', 'failed']);
  expect(await contents(near, copy, 'punch')).toEqual([laced]);
  expect(await contents(near, bad, 'print')).toMatchObject([{ text: expect.stringContaining('***') }]);
});

test('output is fetched after a restart, even if another session took the 261', async () => {
  const far = await slowServer();
  const box = site(farHost(far.port, 'password = "sesame"\nhost = "slow"'));
  const before = await box.start();
  const job = await run(before, deckOf('A'));
  await expect.poll(() => before.spool.jobs.get(job).state).toBe('at-host');
  await before.stop();
  const other = await far.logOn();
  const lines = [1, 3].map((channel) => ({ motion: { kind: 'skip', channel }, text: 'LATE' }));
  const document = await far.spool.documents.store('print', [lines]);
  far.spool.jobs.end(1, { state: 'done', outputs: [{ name: 'print', document }] });
  await other.hear(261);
  const after = await box.start();
  await expect.poll(() => after.spool.jobs.get(job).state).toBe('done');
  expect([await contents(after, job, 'print'), far.spool.jobs.list({ limit: 9 }).length]).toEqual([lines, 1]);
});

test('cancelling a job calls it back from the server', async () => {
  const far = await slowServer();
  const near = await site(farHost(far.port, 'password = "sesame"\nhost = "slow"')).start();
  const job = await run(near, deckOf('A'));
  await expect.poll(() => near.spool.jobs.get(job).state).toBe('at-host');
  near.spool.jobs.cancel(job);
  await expect.poll(() => far.spool.jobs.get(1).state).toBe('cancelled');
});

test('stopping a job stops it at the server', async () => {
  const far = await slowServer();
  const near = await site(farHost(far.port, 'password = "sesame"\nhost = "slow"')).start();
  const job = await run(near, deckOf('A'));
  await expect.poll(() => near.spool.jobs.get(job).state).toBe('at-host');
  await near.dispatcher.stopJob(job);
  await expect.poll(() => near.spool.jobs.get(job).outcome).toContain('stopped');
});

test('a job whose server goes away after taking the cards is in doubt', async () => {
  const server = await listen((control) =>
    control.on('data', (line) => {
      const [, port] = /^INPUT=(\d+)/.exec(line) ?? [];
      if (port) connect(Number(port), '127.0.0.1').resume();
      if (String(line).startsWith('BYE')) control.destroy();
      else control.write(port ? '240 READING\r\n' : '230 IN\r\n');
    }),
  );
  const near = await site(farHost(server.port, '')).start();
  const job = await run(near, deckOf('A'));
  await expect.poll(() => near.spool.jobs.get(job).state).toBe('in-doubt');
});

test('a refused log-on keeps the job queued, and a refused deck fails it', async () => {
  const far = await rjeSite('max_cards = 1');
  const wrong = await site(farHost(far.port, 'password = "nonesuch"')).start();
  const waiting = await run(wrong, deckOf('A'));
  await expect.poll(() => pinnedOf(wrong.spool).join()).toMatch(/refuses the log-on \(431\); check "user"/);
  expect(wrong.spool.jobs.get(waiting).state).toBe('queued');
  await wrong.stop();
  const right = await site(farHost(far.port)).start();
  const job = await run(right, deckOf('A', 'B'));
  await expect.poll(() => right.spool.jobs.get(job)).toMatchObject({ state: 'failed' });
  expect(right.spool.jobs.get(job).outcome).toContain('at most 1 card');
});

test('works with a server that knows RFC 360 alone, and makes two jobs of the deck', async () => {
  const server = await listen(async (control) => {
    const say = (...replies) => control.write(replies.map((reply) => `${reply}\r\n`).join(''));
    say('300 HELLO');
    for await (const line of createInterface({ input: control.on('error', () => control.end()) })) {
      const [, input] = /^INPUT=(\d+)$/.exec(line) ?? [];
      const [, id, output] = /^CHANGE (\w+) = \(S\)(\d+)$/.exec(line) ?? [];
      if (input) connect(Number(input), '127.0.0.1').resume();
      if (output) connect(Number(output), '127.0.0.1').end(`OUTPUT OF ${id}\r\n`);
      if (line.startsWith('USER')) say('230 IN', '    NO PASSWORD NEEDED');
      else if (line === 'BYE')
        say(
          '232 SOON',
          '260 JOB J1 ACCEPTED',
          '260 JOB J2 ACCEPTED',
          '261 JOB J1 DONE',
          '261 JOB J2 DONE',
          '231 BYE',
        );
      else
        say(
          input
            ? '240 READING'
            : line.endsWith(':A')
              ? '501 EH'
              : line.includes('punch')
                ? '464 NO'
                : '200 OK',
        );
    }
  });
  const near = await site(farHost(server.port, '')).start();
  const job = await run(near, deckOf('!JOB A', '!JOB B'));
  await expect.poll(() => near.spool.jobs.get(job).state).toBe('done');
  expect((await contents(near, job, 'print')).map(({ text }) => text)).toEqual([
    'OUTPUT OF J1',
    'OUTPUT OF J2',
  ]);
});

test('every job in a stack of JCL goes to the host that is named, with its own NET cards', async () => {
  const far = await rjeSite('[hosts.other]\ntype = "builtin"');
  const near = await site(farHost(far.port, 'password = "sesame"\nhost = "other"')).start();
  await run(near, deckOf('//A JOB', 'NET OUT = (D)', '//B JOB'));
  await expect.poll(() => far.spool.jobs.list({ host: 'other', limit: 9 })).toHaveLength(2);
  await expect
    .poll(() => [1, 2].map((job) => near.spool.outputs.find({ job, name: 'print' })?.state))
    .toEqual(['held', 'discarded']);
});

test.each([
  ['two ports', false],
  ['one port for both', true],
])('input_port and output_port fix where the server calls: %s', async (_, same) => {
  const far = await rjeSite();
  const input = await deadPort();
  const output = same ? input : await deadPort();
  const keys = `password = "sesame"\ninput_port = ${input}\noutput_port = ${output}`;
  const near = await site(farHost(far.port, keys)).start();
  const jobs = [await run(near, deckOf('A')), await run(near, deckOf('B')), await run(near, deckOf('C'))];
  await expect
    .poll(() => jobs.map((job) => near.spool.jobs.get(job).state))
    .toEqual(['done', 'done', 'done']);
  expect(await Promise.all(jobs.map((job) => contents(near, job, 'print')))).toMatchObject(
    [...'ABC'].map((text) => [{ text }]),
  );
  expect(logOf(far.spool).join()).toContain(`sent to 127.0.0.1,${output}`);
});

test('only an address in `allow` is given the deck, and at input_port', async () => {
  const heard = {};
  const port = await deadPort();
  const fetchFrom = (localAddress) => text(connect({ port, host: '127.0.0.1', localAddress }));
  const server = await listen((control) =>
    control.on('data', async (line) => {
      const input = String(line).startsWith(`INPUT=${port}`);
      control.write(input ? '240 READING\r\n' : '230 IN\r\n');
      if (input) for (const address of ['127.0.0.3', '127.0.0.2']) heard[address] = await fetchFrom(address);
    }),
  );
  const near = await site(farHost(server.port, `input_port = ${port}\nallow = ["127.0.0.2"]`)).start();
  await run(near, deckOf('A'));
  await expect.poll(() => heard).toEqual({ '127.0.0.3': '', '127.0.0.2': 'A\r\n' });
});

test('the check says whether a server answers', async () => {
  const check = (port) => hostType.check({ server: { host: '127.0.0.1', port } });
  expect(await check((await rjeSite()).port)).toMatchObject([{ ok: true }]);
  expect(await check(await deadPort())).toEqual([
    { ok: false, text: expect.stringContaining('nothing is listening there; start it') },
  ]);
});

test('a NET card that is data here is not sent to be obeyed there', async () => {
  const far = await rjeSite('[hosts.other]\ntype = "builtin"');
  const near = await site(farHost(far.port)).start();
  const job = await run(near, deckOf('NET OP', '', 'NET HOST = OTHER', 'A'));
  await expect.poll(() => near.spool.jobs.get(job).endedAt).toBeDefined();
  expect(near.spool.jobs.get(job).outcome).toMatch(/^card 2 is a NET OUT or NET HOST card/);
  expect(far.spool.jobs.list({ limit: 1 })).toEqual([]);
});
