import { once } from 'node:events';
import { existsSync, mkdirSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { loadConfig } from '../../../src/appliance/config.js';
import { hostType } from '../../../src/hosts/simh/host.js';
import { site } from '../../support/chadbox.js';
import { scratch } from '../../support/scratch.js';
import { logOf, pinnedOf } from '../../support/spool.js';
import { freePort, hostRig, listen } from '../mainframe.js';
import { standIn } from './stand-in.js';

const host = (address, keys) => `[hosts.sim]\ntype = "simh"\nremote_console = "${address}"\n${keys}\n`;
const FILES = 'reader = "cdr"\nprinter = "lpt"';
const QUICK = `${FILES}\nidle_seconds = 0.1`;
const DMS = `${QUICK}\nsystem = "dms1130"\ncommands_after = ["go", "examine acc", "detach prt"]`;
const jobCard = (name) => `${'// JOB'.padEnd(50)}${name}`;

/** Lists its deck, keeps the last line back, and halts. */
function lister(deck, sim) {
  const lines = deck.trimEnd().split('\n');
  sim.print(`PAGE   1    ${lines[0].slice(50)}\n${lines.slice(0, -1).join('\n')}\n`);
  sim.printLastLine(lines.at(-1));
  if (!deck.includes('LOOP')) sim.halt();
}

async function room(keys, options, folder = scratch()) {
  const sim = await standIn(folder, options);
  const box = site(host(sim.address, keys), folder);
  const appliance = await box.start();
  const rig = hostRig(appliance, 'sim');
  await expect
    .poll(() => appliance.spool.ledger('followed-files:sim', { parse: (x) => x }).entries())
    .not.toEqual([]);
  return { sim, box, appliance, ...rig, pinned: () => pinnedOf(rig.spool).join('\n') };
}

test('a running machine is given each deck between the commands, and nothing of a job is typed', async () => {
  const folder = join(scratch(), 'machine room');
  mkdirSync(folder);
  const { sim, submit, jobs, printed } = await room(
    `${QUICK}\njob_card = '^JOB (?<name>.+)'\ncommands_before = ["detach cr"]\ncommands_after = ["show prt"]`,
    { kind: 'remote', guest: (deck, sim) => sim.print(deck) },
    folder,
  );
  await submit(['JOB ;EXIT', 'QUIT', 'JOB TWO']);
  await expect.poll(jobs).toEqual([expect.stringMatching(/ done$/), 'TWO done']);
  expect([await printed(1), await printed(2)]).toEqual([['JOB ;EXIT', 'QUIT'], ['JOB TWO']]);
  const each = ['show cr', 'detach cr', `attach cr "${folder}/cdr"`, 'show prt'];
  expect([sim.commands, sim.connections, existsSync(`${folder}/cdr`)]).toEqual([
    [...each, ...each],
    1,
    false,
  ]);
});

test('a machine that only prints is flushed by its own interrupt character, and each print is a job', async () => {
  const { sim, jobs, printed } = await room('printer = "lpt"', { kind: 'remote', interrupt: '\x1c' });
  sim.print('ONE\n');
  await expect.poll(jobs).toEqual(['SIM done']);
  sim.print('TWO\n');
  await expect.poll(jobs).toEqual(['SIM done', 'SIM done']);
  expect([await printed(1), await printed(2), sim.commands]).toEqual([['ONE'], ['TWO'], []]);
});

test('a simulator that flushes by itself is paused only to make sure that a listing is whole', async () => {
  const { sim, submit, printed } = await room(`${QUICK}\nwait_seconds = 0`, {
    kind: 'remote',
    flushInterval: 1,
  });
  await submit(['A']);
  await expect.poll(() => sim.decks).toHaveLength(1);
  expect(sim.pauses).toBe(0);
  sim.print('FULL BUF');
  sim.flush();
  sim.print('FER\n');
  await expect.poll(() => printed(2)).toEqual(['FULL BUFFER']);
});

test.each(['master', 'terminal'])('at a %s console each job gets its own last line', async (kind) => {
  const { submit, jobs, printed } = await room(DMS.replace('0.1', '3600'), { kind, guest: lister });
  await submit([jobCard('ONE'), 'LAST OF ONE', '// JOB T', 'LAST OF TWO']);
  await expect.poll(jobs).toEqual(['ONE done', 'DECK done']);
  expect([await printed(1), await printed(2)]).toEqual([
    ['PAGE   1    ONE', jobCard('ONE'), 'LAST OF ONE'],
    ['PAGE   1', '// JOB T', 'LAST OF TWO'],
  ]);
});

test('a halt that shows an error gives the result, and a halt with nothing printed fails the job', async () => {
  const { sim, submit, jobs, spool } = await room(DMS, {
    kind: 'terminal',
    guest: (deck, sim) => (deck.startsWith('// JOB') ? lister(deck, sim) : sim.halt()),
  });
  sim.accumulator = 'F003';
  await submit(['STRAY']);
  await submit([jobCard('ONE'), 'A']);
  await expect.poll(jobs).toEqual(['DECK failed', 'ONE done']);
  expect([spool.jobs.get(1).outcome, spool.jobs.get(2).result]).toEqual([
    'the machine halted, and printed and punched nothing',
    'FORTRAN ERROR F003',
  ]);
});

test.each([
  ['stop', 'ONE failed', 1],
  ['cancel', 'ONE cancelled', 3],
])('"%s" halts a job that loops, and none of its listing goes to the next', async (verb, state, owner) => {
  const { sim, box, appliance, submit, jobs, printed, output } = await room(DMS, {
    kind: 'terminal',
    guest: lister,
  });
  await submit([jobCard('ONE'), 'LOOP', jobCard('TWO'), 'B']);
  await expect.poll(() => sim.commands).toContain('go');
  sim.flush();
  await (verb === 'stop' ? appliance.dispatcher.stopJob(1) : box.op(verb, 1));
  await expect.poll(() => jobs().slice(0, 2)).toEqual([state, 'TWO done']);
  expect([await printed(owner), output(owner).incomplete, await printed(2)]).toEqual([
    ['PAGE   1    ONE', jobCard('ONE'), 'LOOP'],
    true,
    ['PAGE   1    TWO', jobCard('TWO'), 'B'],
  ]);
  expect(sim.connections).toBe(1);
});

test('cancel takes a deck out of a running machine', async () => {
  const { sim, submit, jobs, spool } = await room(QUICK, { kind: 'remote' });
  await submit(['A']);
  await expect.poll(jobs).toEqual(['DECK at-host']);
  spool.jobs.cancel(1);
  await expect.poll(() => sim.commands.at(-1)).toBe('detach cr');
});

test('jobs stay queued while the simulator is down, with a message, and run when it is up', async () => {
  const port = await freePort();
  const box = site(host(`127.0.0.1:${port}`, DMS));
  const { submit, jobs, spool } = hostRig(await box.start(), 'sim');
  await submit([jobCard('ONE'), 'A']);
  await expect
    .poll(() => pinnedOf(spool).join())
    .toMatch(/cannot reach the remote console .*set remote telnet=/);
  expect(jobs()).toEqual(['ONE queued']);
  await standIn(box.folder, { kind: 'master', guest: lister, port });
  await expect.poll(jobs).toEqual(['ONE done']);
  await expect.poll(() => pinnedOf(spool).join()).not.toContain('console');
});

test.each([
  ['remote', `${FILES}\nidle_seconds = 3600`, 'at-host'],
  ['terminal', DMS, 'running'],
])(
  'a %s simulator that dies in mid-listing leaves its job in doubt, and the next queued',
  async (kind, keys, state) => {
    const { sim, submit, jobs, pinned, printed, output } = await room(keys, {
      kind,
      guest: (_, sim) => [sim.print('PAGE   1\nHALF\n'), sim.flush()],
    });
    await submit(['A']);
    await submit(['B']);
    await expect.poll(() => sim.decks).toHaveLength(1);
    await expect
      .poll(() => [jobs()[0], kind === 'remote' || sim.commands.includes('go')])
      .toEqual([`DECK ${state}`, true]);
    await sim.close();
    await expect.poll(jobs).toEqual(['DECK in-doubt', 'DECK queued', 'SIM done']);
    expect([await printed(3), output(3).incomplete]).toEqual([['PAGE   1', 'HALF'], true]);
    expect(pinned()).toMatch(/may have run: the remote console at .* has hung up/);
  },
);

test('a looping job that a stop cuts off stays in doubt, though its listing has its name', async () => {
  const { sim, box, appliance, submit } = await room(DMS, { kind: 'terminal', guest: lister });
  await submit([jobCard('ONE'), 'LOOP']);
  await expect.poll(() => sim.commands).toContain('go');
  await appliance.stop();
  const again = hostRig(await box.start(), 'sim');
  await again.submit([jobCard('TWO'), 'A']);
  await expect.poll(again.jobs).toContain('TWO done');
  expect(again.jobs()[0]).toBe('ONE in-doubt');
});

test('a console that does not answer while a job waits is reported once', async () => {
  const folder = scratch();
  const sim = await standIn(folder, { kind: 'terminal', guest: lister });
  sim.deaf = true;
  const { submit, jobs, spool } = hostRig(await site(host(sim.address, DMS), folder).start(), 'sim');
  await submit([jobCard('ONE'), 'A']);
  const reports = (texts) => texts.filter((text) => text.includes('does not answer'));
  await expect.poll(() => reports(logOf(spool)), { timeout: 100_000 }).not.toEqual([]);
  sim.deaf = false;
  await expect.poll(jobs, { timeout: 100_000 }).toEqual(['ONE done']);
  expect([reports(logOf(spool)).length, reports(pinnedOf(spool))]).toEqual([1, []]);
}, 240_000);

test('a running machine that halts, and so stops answering, leaves its job in doubt', async () => {
  const { sim, submit, jobs, pinned } = await room(`${QUICK}\nwait_seconds = 3600`, { kind: 'remote' });
  await submit(['A']);
  await expect.poll(jobs).toEqual(['DECK at-host']);
  sim.deaf = true;
  await expect.poll(jobs, { timeout: 100_000 }).toEqual(['DECK in-doubt']);
  expect(pinned()).toContain('does not answer; if the machine has halted');
}, 120_000);

test.each([
  [
    'reader_unit = "cdr"',
    undefined,
    'queued',
    /refused "show cdr" .*Non-existent device.*correct reader_unit/,
  ],
  [
    'commands_before = ["foo"]',
    undefined,
    'queued',
    /refused "foo" \(Unknown command\); correct commands_before/,
  ],
  ['', 'attach', 'queued', /refused "attach cr .*File open error.*let the simulator's user read/],
  ['commands_after = ["go"]', undefined, 'in-doubt', /may have run: .*refused "go" \(Invalid remote/],
])('a refused command is reported: %s %s', async (keys, refuses, state, message) => {
  const { sim, submit, jobs, pinned } = await room(`${QUICK}\n${keys}`, { kind: 'remote' });
  sim.refuses = refuses;
  await submit(['A']);
  await expect.poll(pinned).toMatch(message);
  expect(jobs()).toEqual([`DECK ${state}`]);
});

test('with no listing to wait for, a deck is not attached over the last', async () => {
  const { sim, submit, jobs, pinned } = await room(`${FILES}\nsystem = "vm370"`, { kind: 'remote' });
  await submit(['A']);
  await submit(['B']);
  await expect.poll(pinned).toContain("the last deck is still in the simulator's reader");
  expect([jobs(), sim.decks]).toEqual([['DECK done', 'DECK queued'], ['A\n']]);
});

test('a console that has another client says so', async () => {
  const { address } = await listen((socket) => socket.end('All connections busy\r\n'));
  const { spool } = await site(host(address, FILES)).start();
  await expect.poll(() => pinnedOf(spool).join()).toContain('is in use; put "set remote connections=2"');
});

test('doctor finds whether the console is listening, and does not connect', async () => {
  const folder = scratch();
  const finding = async (address) => {
    const { settings } = (await loadConfig(site(host(address, FILES), folder).file)).hosts.at(-1);
    return (await hostType.check(settings, folder)).at(-1);
  };
  const sim = await standIn(folder, { kind: 'master' });
  const server = createServer().listen(join(folder, 'up.sock'));
  onTestFinished(() => void server.close());
  await once(server, 'listening');
  expect([(await finding(sim.address)).ok, (await finding('unix:up.sock')).ok]).toEqual([true, true]);
  expect(await finding('unix:down.sock')).toMatchObject({
    ok: false,
    text: expect.stringContaining('not listening'),
  });
  await sim.close();
  expect(sim.connections).toBe(0);
  if (existsSync('/proc/net/tcp'))
    expect((await finding(sim.address)).text).toMatch(/is not listening; .*set remote telnet=/);
});

test.each([
  [host('nowhere', FILES), /remote_console: must be "HOST:PORT" or "unix:PATH"/],
  [host('127.0.0.1:1', `${FILES}\ncommands_after = ["go\\rexit"]`), /must be one line/],
  [host('127.0.0.1:1', `${FILES}\nreader_unit = "cr other.deck"`), /reader_unit: must be a unit/],
  [host('127.0.0.1:1', 'reader = "100%.deck"'), /SIMH cannot attach/],
  [`[hosts.sim]\ntype = "simh"\n${FILES}\ncommands_after = ["go"]`, /need a reader and a remote_console/],
])('a mistake in the config is refused: %#', async (config, message) => {
  await expect(site(config).start()).rejects.toThrow(message);
});
