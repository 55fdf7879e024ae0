import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { readDeck } from '../../../src/media/deck.js';
import { textsOf } from '../../support/cards.js';
import { site } from '../../support/chadbox.js';
import { listJob, webRoom } from './rig.js';

const names = ({ json }) => json.map(({ name }) => name);

test('a deck becomes jobs of its sender, as "op jobs" has them, and its listing comes back', async () => {
  const room = await webRoom();
  const made = await room.ask('/api/jobs?host=local', {
    as: 'al',
    body: listJob('ONE', 'FIRST') + listJob('TWO', 'SECOND'),
  });
  expect([made.status, made.headers.location]).toEqual([201, '/api/jobs/1']);
  expect(made.json).toMatchObject(
    ['ONE', 'TWO'].map((name) => ({ name, owner: 'al', origin: 'web', host: 'local' })),
  );
  expect((await room.ask('/api/jobs/2/wait', { as: 'al' })).text).toMatch(
    /data: {"job":{"id":2,.*"state":"done"/,
  );
  expect((await room.ask('/api/jobs', { as: 'al' })).json).toEqual(await room.op('jobs'));

  const pdf = await room.ask('/api/jobs/2/outputs/print.pdf', { as: 'al' });
  expect(pdf.text).toMatch(/^%PDF[^]*%%EOF\s*$/);
  expect(pdf.headers).toMatchObject({
    'content-type': 'application/pdf',
    'content-disposition': 'attachment; filename="2-TWO-print.pdf"',
  });
  expect((await room.ask('/api/jobs/2/outputs/print.txt', { as: 'al' })).text).toBe('SECOND\n');
});

test('HEAD gets the head of a download or a stream, and nothing goes wrong after it', async () => {
  const room = await webRoom();
  await room.run('al', listJob('ONE', 'FIRST'));
  const errors = vi.spyOn(console, 'error');
  for (const path of ['events', 'jobs/1/outputs/print.pdf'])
    expect(await room.ask(`/api/${path}`, { as: 'al', method: 'HEAD' })).toMatchObject({
      status: 200,
      text: '',
    });
  await room.appliance.stop();
  expect(errors).not.toHaveBeenCalled();
});

test('every format that the page offers can be downloaded, and each deck format reads back', async () => {
  const room = await webRoom();
  await room.run('al', listJob('ONE', 'FIRST'));
  const { outputFormats } = (await room.ask('/api/site', { as: 'al' })).json;
  for (const format of outputFormats.print) {
    const { status, bytes } = await room.ask(`/api/jobs/1/outputs/print.${format}`, { as: 'al' });
    expect([format, status, bytes.length > 0]).toEqual([format, 200, true]);
  }
  for (const from of outputFormats.cards.filter((format) => !['pdf', 'svg'].includes(format))) {
    const { bytes } = await room.ask(`/api/jobs/1/outputs/deck.${from}`, { as: 'al' });
    expect(await textsOf(readDeck([bytes], { from }))).toContain('FIRST');
  }
});

test('a card that a format cannot hold is named, and no part of the file is sent', async () => {
  const room = await webRoom();
  await room.ask('/api/punch?from=cards', { as: 'al', body: `${'TEXT\n'.repeat(2000)}~raw7777\n` });
  const refused = await room.ask('/api/jobs/1/outputs/punch.ebcdic', { as: 'al' });
  expect([refused.status, refused.json.error]).toEqual([400, expect.stringContaining('card 2001')]);
});

test('a damaged listing is refused, without the name of its file', async () => {
  const room = await webRoom();
  await room.run('al', listJob('ONE', 'FIRST'));
  writeFileSync(join(room.spool.folder, 'documents', room.spool.outputs.of(1)[0].document.id), 'RUBBISH');
  for (const path of ['print.pdf', 'print.text', 'print/pages']) {
    const { status, text } = await room.ask(`/api/jobs/1/outputs/${path}`, { as: 'al' });
    expect([status, text.includes(room.folder)]).toEqual([500, false]);
  }
});

test('jobs are found by the text of their listings, and by name, owner and date', async () => {
  const room = await webRoom();
  await room.run('al', listJob('PAYROLL', 'COMPLETION CODE -   SYSTEM=0C7'));
  await room.run('bo', listJob('LEDGER', 'ALL WELL'));
  const find = async (query) => names(await room.ask(`/api/jobs?${query}`, { as: 'boss' }));
  expect(await find('q=code+-+system%3D0c7')).toEqual(['PAYROLL']);
  expect(await find('q=ledg')).toEqual(['LEDGER']);
  expect(await find('q=nowhere')).toEqual([]);
  expect(await find('owner=BO')).toEqual(['LEDGER']);
  expect(await find('name=pay&since=1h')).toEqual(['PAYROLL']);
  expect(await find('until=2001-01-01')).toEqual([]);
  expect(await find('count=1')).toEqual(['LEDGER']);
  expect(await find('before=2')).toEqual(['PAYROLL']);
  await room.op('cancel', 2);
  expect(await find('result=cancelled')).toEqual(['LEDGER']);
});

test('listings are printed and decks punched, on the device that is named', async () => {
  const room = await webRoom();
  await room.ask('/api/print?device=text&from=asa&name=NOTE', { as: 'al', body: '1TITLE\n0BODY\n' });
  await room.ask('/api/punch', { as: 'al', body: 'A CARD\n' });
  for (const job of [1, 2]) await room.client.call({ call: 'wait', job });
  const contents = (folder) =>
    readdirSync(join(room.folder, folder))
      .filter((name) => !name.startsWith('.'))
      .map((name) => readFileSync(join(room.folder, folder, name), 'utf8'));
  expect([contents('listings'), contents('decks')]).toEqual([['TITLE\n\nBODY\n'], ['A CARD\n']]);
});

test('a guess about a file is told to its sender, and logged with the job', async () => {
  const room = await webRoom();
  const { headers } = await room.ask('/api/print', {
    as: 'al',
    body: 'PLAIN\n\x1b[1mBOLD\n',
  });
  const [warning] = JSON.parse(decodeURIComponent(headers['chadbox-warnings']));
  expect(warning).toMatch(/^line 2: .*codes were dropped; .*--controls/);
  expect(await room.op('log')).toContainEqual(
    expect.objectContaining({ job: 1, text: warning.split(';')[0] }),
  );
});

const BAD_REQUESTS = [
  ['/api/jobs?host=nowhere', 'A\n', 400, /no host "nowhere"; choose from local/],
  ['/api/jobs?hots=mvs', 'A\n', 400, /no parameter "hots" here; there are name, host/],
  ['/api/jobs?search=a', undefined, 400, /no parameter "search" here; there are count, q/],
  ['/api/jobs', '', 400, /no punched cards/],
  ['/api/jobs', `${'X'.repeat(81)}\n`, 400, /line 1, column 81/],
  ['/api/jobs?code=/etc/passwd', 'A\n', 400, /^code must be one of .*029/],
  ['/api/print?device=cards', 'A\n', 400, /no printer "cards"/],
  ['/api/jobs?truncate=False', `${'X'.repeat(81)}\n`, 400, /line 1, column 81/],
  ['/api/jobs?truncate=banana', 'A\n', 400, /truncate must be true or false/],
  ['/api/souvenirs', '{}', 400, /^name: it is missing/],
  ['/api/print', '', 400, /is empty/],
  ['/api/op', '{', 400, /not JSON/],
  ['/api/jobs?since=soon', undefined, 400, /since must be a time such as/],
  ['/api/jobs/9', undefined, 404, /no such job/],
  ['/api/jobs/1/outputs/punch.pdf', undefined, 404, /no output "punch"; it has print/],
  ['/api/jobs/1/outputs/print.doc', undefined, 400, /choose from pdf/],
  ['/api/jobs/1/outputs/print', undefined, 400, /as in print.pdf/],
  ['/api/jobs/1/outputs/print/cards', undefined, 400, /not a deck/],
  ['/api/nothing', undefined, 404, /nothing at that address/],
];

test('a bad request is refused with its reason, and leaves nothing behind', async () => {
  const room = await webRoom();
  await room.run('al', listJob('ONE', 'FIRST'));
  const documents = () => readdirSync(join(room.spool.folder, 'documents'));
  const before = documents();
  for (const [path, body, status, reason] of BAD_REQUESTS) {
    const refused = await room.ask(path, { as: 'al', body });
    expect([refused.status, refused.json.error]).toEqual([status, expect.stringMatching(reason)]);
  }
  expect(documents()).toEqual(before);
});

test('the keypunch gets its cards back as a file, and makes no job', async () => {
  const room = await webRoom();
  expect((await room.ask('/api/convert?to=svg', { as: 'al', body: 'HELLO\n' })).text).toMatch(
    /<svg[^]*HELLO/,
  );
  expect(await room.op('jobs')).toEqual([]);
});

test('a change of the config waits for no page that only watches, and logs nobody off', async () => {
  const room = await webRoom();
  const { headers } = await room.ask('/session', { json: { name: 'boss', password: 'pass:wörd' } });
  const browser = { headers: { cookie: headers['set-cookie'][0].split(';')[0] } };
  const seen = await room.watch(browser);
  writeFileSync(room.file, `${readFileSync(room.file, 'utf8')}\nmax_bytes = 1000\n`);
  expect((await room.ask('/api/op', { ...browser, json: { words: ['reload'] } })).status).toBe(200);
  await expect.poll(async () => (await room.op('log')).at(-1).text).toBe('web has changed');
  await expect.poll(() => seen.closed).toBe(true);
  expect((await room.ask('/api/site', browser)).json.maxBytes).toBe(1000);
});

test.each([
  ['certificate = "a.pem"', /web\.certificate: cannot be read|web\.key: is missing/],
  ['certificate = "chadbox.toml"\nkey = "chadbox.toml"', /web\.certificate: it and key must be a pair/],
  ['[web.kiosk]\nprinter = "lp9"', /web\.kiosk\.printer: there is no printer "lp9"/],
])('the config %j is refused', async (keys, reason) => {
  await expect(site(`[web]\nlisten = "127.0.0.1:0"\n${keys}`).start()).rejects.toThrow(reason);
});
