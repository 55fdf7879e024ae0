import { setTimeout } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { site } from '../../support/chadbox.js';

async function room(keys = '', profile = 'teletype-33', speed = 100) {
  const place = site(
    `[devices.tty]\nprofile = "${profile}"\nlink = "emulated"\nspeed = ${speed}\nconsole = true\nseparators = false\n${keys}`,
  );
  const { spool, devices, dispatcher } = await place.start();
  const { sim } = devices.get('tty');
  const paper = () => sim.paper.lines.join('\n');
  const shows = (pattern) => expect.poll(paper).toMatch(pattern);
  await expect.poll(() => dispatcher.device('tty').status().state).toBe('idle');
  const print = async (lines) => {
    const document = await spool.documents.store('print', [
      lines.map((line) =>
        typeof line === 'string' ? { motion: { kind: 'advance', lines: 1 }, text: line } : line,
      ),
    ]);
    const disposition = { action: 'save', to: { kind: 'device', device: 'tty' } };
    return spool.jobs.addOutputOnly({ name: 'LIST', owner: 'ada', origin: 'test', routing: {} }, [
      { name: 'print', document, disposition },
    ]).id;
  };
  const note = (text) => spool.messages.post({ kind: 'net-op', source: 'local', text });
  return { ...place, spool, sim, paper, shows, print, note };
}

const listing = (tag, count) =>
  Array.from({ length: count }, (_, at) => `${tag} LINE ${at + 1} `.padEnd(70, '*'));

test('a NET OP card is typed on the Teletype with the bell, and is acknowledged from its keyboard', async () => {
  const { run, write, spool, sim, shows } = await room();
  await run('submit', write('job.txt', 'NET OP Mount tape 1234\nHELLO\n'));
  await shows(/^\d+ \d\d:\d\d .*NET OP MOUNT TAPE 1234$/m);
  const [{ id }] = spool.messages.pinned(10);
  expect(sim.paper.bells).toBe(1);
  sim.type(`ack ${id}\r`);
  await shows(`ACK ${id}\n1 ACKNOWLEDGED`);
  expect(spool.messages.pinned(10)).toEqual([]);
  expect([sim.smears, sim.overruns]).toEqual([0, 0]);
});

test('messages and keys wait for the end of a listing, and the next listing starts on a new sheet', async () => {
  const { sim, shows, print, note, spool } = await room();
  await print(listing('ONE', 30));
  const second = await print(listing('TWO', 2));
  await shows('ONE LINE 1 ');
  note('first');
  spool.messages.request('passing', { source: 'lp1', text: 'met in time' });
  spool.messages.withdraw('passing');
  sim.type('HELP ACK\r');
  await expect.poll(() => spool.outputs.of(second)[0].state).toBe('saved');
  await expect
    .poll(() => sim.paper.pages)
    .toEqual([
      listing('ONE', 30),
      [expect.stringContaining('NET OP FIRST'), 'HELP ACK', expect.stringMatching(/^ACK \[MESSAGE\]/)],
      listing('TWO', 2),
    ]);
});

test('rubs out, finds names in either case, and asks before it destroys', async () => {
  const { sim, shows, print, spool } = await room();
  sim.type('STOX\x7fP TTY\r');
  await shows('STOX\\X\\P TTY\nTTY STOPPED');
  const job = await print(['KEPT']);
  sim.type(`PURGE ${job}\rY\r`);
  await shows(`PURGE JOB ${job} LIST? (Y/N)`);
  sim.type('N\r');
  await shows('(Y/N)\nN\nNOT DONE');
  expect(spool.jobs.find(job)).toBeDefined();
  sim.type('PURGE 99\r');
  await shows('PURGE 99\n? THERE IS NO JOB 99');
  sim.type(`PURGE 9\x15PURGE ${job}\r`);
  await shows(/XXX\nPURGE.*\n.*\(Y\/N\)/);
  sim.type('Y\r');
  await shows(`JOB ${job} PURGED`);
  expect(spool.jobs.find(job)).toBeUndefined();
});

test.each(['SAVE 1 FILE', 'LOAD RDR FILE', 'RELOAD'])('%s touches a file, and is not taken', async (line) => {
  const { sim, shows } = await room();
  sim.type(`${line}\r`);
  await shows('IS NOT TAKEN AT THIS CONSOLE');
});

test('CTRL-C stops a listing, whose page is left to itself', async () => {
  const { sim, shows, print } = await room('', 'teletype-33', 50);
  await print(listing('LONG', 600));
  await shows('LONG LINE 1 ');
  sim.type('\x03');
  await shows('TTY STOPPED; START TTY GOES ON');
  expect(sim.paper.pages.at(-1)).toEqual(['TTY STOPPED; START TTY GOES ON']);
});

test('a flood of notes is counted, and only the newest are typed', async () => {
  const { shows, paper, note } = await room();
  for (let count = 1; count <= 500; count++) note(`note ${count}.`);
  await shows('NOTE 500.');
  expect(paper()).toMatch(/^490 OLDER MESSAGES ARE PINNED[^\n]*(\n.*NOTE \d+\.){10}$/);
});

test('a Baudot machine on one loop does not take its own print for commands', async () => {
  const { sim, shows, paper, note } = await room('', 'teletype-15', 20);
  note('x');
  await shows('NET OP X');
  await expect.poll(() => sim.idle && sim.paper.position).toBe(1);
  await setTimeout(100);
  sim.type('ACK\r');
  await shows('1 ACKNOWLEDGED');
  await expect.poll(() => sim.idle).toBe(true);
  await setTimeout(300);
  expect(paper()).not.toContain('?');
  expect(sim.paper.bells).toBe(1);
});

test('a Model 33 underlines with dashes, and strikes no arrow', async () => {
  const { shows, print } = await room();
  await print(['TITLE', { motion: { kind: 'advance', lines: 0 }, text: '_____' }, 'A_B']);
  await shows(/^TITLE\n-----\nA-B$/);
});

test('keys that are pressed in mid-listing on one loop make no command of the echo', async () => {
  const { sim, shows, paper, print, spool } = await room('', 'teletype-15', 20);
  const job = await print(listing('ONE', 3));
  await shows('ONE LINE 1 ');
  sim.type('THE QUICK BROWN FOX JUMPS OVER THE LAZY DOG');
  await expect.poll(() => spool.outputs.of(job)[0].state).toBe('saved');
  // The console hears again once the line has been quiet, so the tries are far apart.
  const tryAgain = () => (paper().includes('0 ACKNOWLEDGED') ? true : sim.type('ACK\r'));
  await expect.poll(tryAgain, { interval: 2500, timeout: 60_000 }).toBe(true);
  expect(paper()).not.toContain('?');
}, 90_000);

test('ranges and filters are taken in capitals, and a purge of many asks first', async () => {
  const { sim, shows, print, spool } = await room();
  sim.type('STOP TTY\r');
  await shows('TTY STOPPED');
  for (const text of 'ABC') await print([text]);
  sim.type('HOLD 1-2\r');
  await shows('2 JOBS HELD: 1-2');
  sim.type('PURGE ALL --STATE HELD\r');
  await shows('PURGE ALL --STATE HELD? (Y/N)');
  sim.type('Y\r');
  await shows('2 JOBS PURGED');
  expect(spool.jobs.list({ limit: 9 })).toMatchObject([{ id: 3 }]);
});
