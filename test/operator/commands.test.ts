import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { NEW_PAGE } from '../../src/media/print-line.js';
import { deckOf } from '../support/cards.js';
import { chadbox, site } from '../support/chadbox.js';
import { scratch } from '../support/scratch.js';
import { logOf, pinnedOf, spoolCards, spoolListing, TICKET, toDevice } from '../support/spool.js';

const FILES = `
[devices.lp1]
profile = "text-file"
link = "folder:one"
separators = false
[devices.lp2]
profile = "text-file"
link = "folder:two"
separators = false
[devices.pun]
profile = "deck-file"
link = "folder:decks"
`;

async function room(config = FILES) {
  const box = site(config);
  const appliance = await box.start();
  const printed = (tray) =>
    (existsSync(join(box.folder, tray)) ? readdirSync(join(box.folder, tray)) : [])
      .filter((name) => !name.startsWith('.'))
      .map((name) => readFileSync(join(box.folder, tray, name), 'utf8'));
  const settled = (job) => expect.poll(async () => (await box.op('job', job)).state).toBe('done');
  return { ...box, appliance, spool: appliance.spool, printed, settled };
}

async function spoolPages(spool, count) {
  const lines = Array.from({ length: count }, (_, page) => ({ motion: NEW_PAGE, text: `PAGE ${page + 1}` }));
  const document = await spool.documents.store('print', [lines]);
  spool.jobs.addOutputOnly(TICKET, [{ name: 'print', document, disposition: toDevice('lp1') }]);
}

test('reprint sends a listing again, and one that had no destination to the first printer', async () => {
  const { op, spool, printed, settled } = await room();
  await spoolListing(spool, ['HELLO'], { action: 'hold' });
  expect(await op('reprint', 1)).toEqual({ message: 'job 1 print goes to lp1' });
  await settled(1);
  await op('reprint', 1);
  await expect.poll(() => logOf(spool).filter((text) => text.endsWith('1 page done'))).toHaveLength(2);
  expect(printed('one')).toContain('HELLO\n');
});

test('release sends an output that was held on its way, and leaves one whose fate is to be held', async () => {
  const { op, spool, printed } = await room();
  await op('stop', 'lp1');
  spool.outputs.hold(await spoolListing(spool, ['LONG'], toDevice('lp1')), 'too many pages');
  await spoolListing(spool, ['KEPT'], toDevice('lp1', 'hold'));
  for (const words of ['start lp1', 'release 2', 'release 1']) await op(...words.split(' '));
  await expect.poll(() => printed('one')).toEqual(['LONG\n']);
  expect((await op('job', 2)).outputs[0].state).toBe('held');
  expect(await op('log')).not.toContainEqual(expect.objectContaining({ pinned: true }));
});

test("load takes a deck file from the client's folder, or from its standard input", async () => {
  const { op, run, write, folder } = await room('[devices.rdr]\nprofile = "text-reader"\nlink = "emulated"');
  expect((await run('op', 'load', 'rdr', write('mine.txt', '$JOB FILE\nA\n$EOJ\n'))).status).toBe(0);
  await chadbox(['op', 'load', 'rdr', '-'], { cwd: folder, input: '$JOB PIPE\nB\n$EOJ\n' });
  await expect.poll(async () => (await op('jobs')).map(({ name }) => name)).toEqual(['FILE', 'PIPE']);
});

test('reprint never punches a deck unless it is named', async () => {
  const { op, spool } = await room();
  await spoolCards(spool, deckOf('A'), { action: 'hold' });
  await expect(op('reprint', 1)).rejects.toThrow('job 1 has no output "print"; it has punch');
  expect(await op('reprint', 1, 'punch')).toEqual({ message: 'job 1 punch goes to pun' });
});

test('a deck with a card in doubt is neither reprinted nor rerouted', async () => {
  const { op, spool } = await room();
  await spoolCards(spool, deckOf('A', 'B'), toDevice('absent'));
  const delivery = spool.outputs.claim('device:absent');
  delivery.checkpoint({ begun: 1 });
  delivery.settle({ kind: 'interrupted', reason: 'unplugged' });
  await expect(op('reprint', 1, 'punch')).rejects.toThrow('card in doubt');
  await expect(op('reroute', 1, 'pun')).rejects.toThrow('card in doubt');
  expect(await op('accept', 1)).toEqual({ message: 'card 1 accepted' });
});

test('reroute moves an output, even one that the job has yet to make', async () => {
  const { op, spool, appliance, printed } = await room();
  const routing = appliance.dispatcher.defaultRouting();
  const deck = await spool.documents.store('cards', [deckOf('LATER')]);
  spool.jobs.submit({ ...TICKET, routing, held: true }, 'local', deck);
  expect((await op('reroute', 1, 'lp2')).message).toBe('job 1 print goes to lp2 once the job is released');
  await op('release', 1);
  await expect.poll(() => printed('two')).toEqual(['LATER\n']);
  expect(printed('one')).toEqual([]);
  await expect(op('reroute', 1, 'pun', 'print')).rejects.toThrow('is not a deck');
  await expect(op('reroute', 1, 'lp9')).rejects.toThrow('choose from lp1, lp2, pun');
});

test('priority decides which job prints first', async () => {
  const { op, spool, settled } = await room();
  await op('stop', 'lp1');
  for (const name of ['FIRST', 'URGENT']) await spoolListing(spool, [name], toDevice('lp1'), { name });
  await expect(op('priority', 2, 10)).rejects.toThrow('up to 9');
  await op('priority', 2, 9);
  await op('start', 'lp1');
  await settled(1);
  expect(logOf(spool).filter((text) => text.endsWith('done'))).toEqual([
    'URGENT print: 1 page done',
    'FIRST print: 1 page done',
  ]);
});

test('back and skip move a stopped printer, and stop at the first page', async () => {
  const { op, spool, printed } = await room();
  await expect(op('back', 'lp1')).rejects.toThrow('lp1 has nothing to print');
  await op('stop', 'lp1');
  await spoolPages(spool, 6);
  expect((await op('back', 'lp1', 9)).message).toBe('lp1 goes on from page 1 of job 1');
  expect((await op('skip', 'lp1', 5)).message).toBe('lp1 goes on from page 6 of job 1');
  expect((await op('back', 'lp1')).message).toBe('lp1 goes on from page 5 of job 1');
  await op('start', 'lp1');
  await expect.poll(() => printed('one')).toEqual(['PAGE 5\n\fPAGE 6\n']);
});

test('skip takes effect on a printer in mid-listing', async () => {
  const { op, spool, appliance, settled } = await room(
    '[devices.lp1]\nprofile = "generic-printer"\nlink = "emulated"\nseparators = false',
  );
  const { paper } = appliance.devices.get('lp1').sim;
  await spoolPages(spool, 20_000);
  await expect.poll(async () => (await op('devices'))[0].work?.total).toBe(20_000);
  await expect(op('tof')).rejects.toThrow('lp1 is printing');
  expect((await op('skip', 'lp1', 20_000)).message).toBe('lp1 skips the rest of job 1');
  await settled(1);
  expect(paper.lines).not.toContain('PAGE 20000');
  await expect.poll(async () => (await op('devices'))[0].state).toBe('idle');
  expect(await op('tof')).toEqual({ message: 'lp1 is at top of form' });
});

test('back prints pages again from the one that the printer had reached', async () => {
  const { op, spool, appliance } = await room(
    '[devices.lp1]\nprofile = "generic-printer"\nlink = "emulated"\nseparators = false\nspeed = 20',
  );
  const { paper } = appliance.devices.get('lp1').sim;
  await spoolPages(spool, 20_000);
  await expect.poll(() => paper.lines).toContain('PAGE 5');
  const [, page] = /from page (\d+)/.exec((await op('back', 'lp1', 3)).message);
  await expect.poll(() => paper.lines.filter((line) => line === `PAGE ${page}`)).toHaveLength(2);
  expect(paper.lines.filter((line) => line === 'PAGE 1')).toHaveLength(1);
});

test('purge removes the job and its files, and says so in the log', async () => {
  const { op, spool, folder } = await room();
  await spoolListing(spool, ['HELLO'], { action: 'hold' });
  await op('purge', 1);
  expect(await op('jobs')).toEqual([]);
  expect(readdirSync(join(folder, 'spool/documents'))).toEqual([]);
  expect(logOf(spool)).toContain('TEST purged');
});

test("save writes in the client's folder, in the format of the name, and replaces nothing", async () => {
  const { spool, file, appliance, settled } = await room();
  const cwd = scratch();
  const save = (...words) => chadbox(['op', 'save', '1', ...words, '--config', file], { cwd });
  const entry = { owner: 'al', origin: 'test', host: 'local' };
  await appliance.dispatcher.intake.submit(entry, [deckOf('$LIST', 'HELLO')]);
  await settled(1);
  const lines = Array.from({ length: 30_000 }, (_, line) => `LINE ${line}`);
  await spoolListing(spool, lines, { action: 'hold' });

  expect((await save('out.asa')).stdout).toContain(join(cwd, 'out.asa'));
  expect(readFileSync(join(cwd, 'out.asa'), 'utf8')).toMatch(/^[1 ]HELLO\n$/);
  await save('out.pdf');
  expect(readFileSync(join(cwd, 'out.pdf'), 'latin1')).toMatch(/^%PDF/);
  await save('in.txt', 'deck');
  expect(readFileSync(join(cwd, 'in.txt'), 'utf8')).toBe('$LIST\nHELLO\n');
  await chadbox(['op', 'save', '2', 'long.txt', '--config', file], { cwd });
  expect(readFileSync(join(cwd, 'long.txt'), 'utf8').match(/LINE \d+/g)).toEqual(lines);

  const again = await save('in.txt');
  expect(again).toMatchObject({ status: 1, stderr: expect.stringContaining('it exists already') });
  expect(readFileSync(join(cwd, 'in.txt'), 'utf8')).toBe('$LIST\nHELLO\n');
});

test('a save that meets a damaged document leaves no file', async () => {
  const { spool, client, folder } = await room();
  const id = await spoolListing(spool, ['HELLO'], { action: 'hold' });
  writeFileSync(join(folder, 'spool/documents', spool.outputs.get(id).document.id), 'rubbish');
  await expect(client.operate(['save', '1', join(folder, 'out.txt')])).rejects.toThrow('damaged');
  expect(existsSync(join(folder, 'out.txt'))).toBe(false);
});

test('shutdown answers first, and the appliance then exits with 0', async () => {
  const box = site('');
  const { closed } = await box.serve();
  expect(await box.run('op', 'shutdown')).toMatchObject({ status: 0, stdout: 'shutting down\n' });
  expect((await closed)[0]).toBe(0);
});

test('a deck that is partly punched goes on from its next card on another punch', async () => {
  const { op, spool, printed, settled } = await room();
  await spoolCards(spool, deckOf('ONE', 'TWO', 'THREE'), toDevice('broken'));
  const delivery = spool.outputs.claim('device:broken');
  delivery.checkpoint({ finished: 1, begun: 2 });
  expect((await op('reroute', 1, 'pun')).message).toMatch(/goes to pun, from card 3/);
  delivery.checkpoint({ finished: 2 });
  delivery.settle({ kind: 'interrupted', reason: 'rerouted' });
  await settled(1);
  expect(printed('decks')).toEqual(['THREE\n']);
});

test('work for a device that the config lacks is reported whenever it turns up, until it is rerouted', async () => {
  const { op, spool } = await room();
  spool.messages.request('device:gone', { source: 'gone', text: 'paper out' });
  spool.messages.request('host:local:printer', { source: 'local', text: 'cut off' });
  await expect.poll(() => pinnedOf(spool)).toEqual(['cut off']);
  await op('ack');
  await spoolListing(spool, ['X'], toDevice('gone'));
  await expect.poll(() => pinnedOf(spool)).toEqual([expect.stringContaining('work is waiting for gone')]);
  await op('reroute', 1, 'lp1');
  await expect.poll(() => pinnedOf(spool)).toEqual([]);
});

test('a device that was drained before a restart says that it is still stopped', async () => {
  const { op, appliance, start } = await room();
  await op('drain', 'lp1');
  await appliance.stop();
  expect(logOf((await start()).spool)).toContain('still stopped; give "start lp1" to set it to work');
});

test('a half-read deck whose reader has left the config is reported', async () => {
  const { spool } = await room();
  await (await spool.documents.draft('cards', { holder: 'reader:old' })).close();
  spool.messages.post({ source: 'config', text: 'devices.old has changed' });
  await expect.poll(() => pinnedOf(spool)).toEqual([expect.stringContaining('work is waiting for old')]);
});
