import { readFileSync } from 'node:fs';
import { describe, expect, test, vi } from 'vitest';
import { loadConfig } from '../../../src/appliance/config.js';
import * as library from '../../../src/doors/jtm/index.js';
import { addGatedHost } from './gated-host.js';
import { appliance, codeOf, deck, eventsOf, PRINTER, PUNCH } from './network.js';

async function running(toml = PRINTER + PUNCH) {
  const box = appliance(toml);
  const started = await box.start();
  const run = async (work) => box.jtm.wait(await box.jtm.initiateWork({ name: 'JOB', ...work }));
  const manipulate = async (operation, name = 'JOB') =>
    box.jtm.wait(await box.jtm.initiateWorkManipulation({ name, operation }));
  return { ...box, started, run, manipulate };
}

test('the library exports no more than it promises', () => {
  expect(Object.keys(library).sort()).toEqual(['JtmError', 'connect']);
});

describe('with no [jtm] table', () => {
  test('a deck runs, its listing is printed, and the console has both reports', async () => {
    const box = await running();
    const progress = await box.run({ document: deck('ONE', 'TWO'), output: {} });
    expect(eventsOf(progress)).toEqual(['job here normal-termination', 'job/OUTPUT here normal-termination']);
    expect(progress.reports[0]).toMatchObject({ jobName: 'JOB', spawned: 1 });
    expect(box.printed()).toEqual(['ONE\nTWO\n']);
    expect(await box.log()).toContain('JOB/OUTPUT at here: normal-termination: delivered to lp');
  });

  test('a print document goes to a printer, and a binary one to a punch', async () => {
    const box = await running();
    async function* lines() {
      yield { control: 'single-space', text: 'A' };
      yield { control: 'double-space', text: 'B' };
    }
    await box.run({ document: { type: 'print', lines: lines() } });
    await box.run({ agency: 'pun', document: { type: 'binary', cards: [Uint16Array.of(0x900, 0x880)] } });
    expect([box.printed(), box.punched()]).toEqual([['A\n\nB\n'], ['AB\n']]);
  });

  test('an empty document of each type is accepted, and ends normally', async () => {
    const box = await running();
    const works = [
      { document: deck() },
      { document: deck(), agency: 'pun' },
      { document: { type: 'binary', cards: [] }, agency: 'pun' },
      { document: { type: 'print', lines: [] } },
    ];
    for (const work of works) expect(eventsOf(await box.run(work))).toEqual(['job here normal-termination']);
    expect([...box.printed(), ...box.punched()].join('')).toBe('');
  });

  test('a job that fails is an abnormal termination, and its listing is still printed', async () => {
    const box = await running();
    const progress = await box.run({ document: deck('$SORT 99', 'A'), output: {} });
    expect(eventsOf(progress)).toEqual([
      'job here abnormal-termination',
      'job/OUTPUT here normal-termination',
    ]);
    expect(box.printed()[0]).toContain('$SORT takes columns');
  });

  test('a job with no listing spawns the diagnostic in its place', async () => {
    const box = await running();
    const { reports } = await box.run({ document: deck('$PUNCH', 'A'), output: {} });
    expect(reports[0].text).toContain('its punch output is held');
    expect(reports[1].diagnostic.code).toBe('ue-no-agency-document');
    expect([box.printed(), box.punched()]).toEqual([[], []]);
  });

  test('a job that was queued when the appliance stopped is reported after it starts again', async () => {
    const box = await running();
    const slow = addGatedHost(box.started);
    const work = { name: 'JOB', agency: 'slow', document: deck('A') };
    await box.jtm.initiateWork(work);
    const second = await box.jtm.initiateWork(work);
    await expect.poll(() => slow.decks).toHaveLength(1);
    await box.started.stop();
    addGatedHost(await box.start()).letGo();
    await expect.poll(box.log).toContainEqual(expect.stringMatching(/normal-termination: job 2 ended/));
    expect((await box.jtm.wait(second)).ended).toBe(true);
  });

  test.each([
    [{ urgency: 'high' }, 'sf-not-supported'],
    [{ accounts: ['X'] }, 'sf-not-supported'],
    [{ commitment: 'completion' }, 'sf-not-supported'],
    [{ output: { proformas: [] } }, 'sf-not-supported'],
    [{ name: 'A\nB' }, 'sf-not-supported'],
    [{ document: { type: 'ftam' } }, 'sf-not-supported'],
    [{ document: { type: 'print', lines: [] }, output: {} }, 'sf-not-supported'],
    [{ agency: 'pun', output: {} }, 'sf-not-supported'],
    [{ target: 'constructor' }, 'ue-site-unknown'],
    [{ output: { system: 'far' } }, 'ue-site-unknown'],
    [{ agency: 'lp' }, 'ue-agency-unknown'],
    [{ output: { sink: 'pun' } }, 'ue-agency-unknown'],
    [{ monitor: 'printer:pun' }, 'ue-agency-unknown'],
    [{ document: deck('A', 'X'.repeat(81)) }, 'ue-disposal-error'],
    [{ document: { type: 'text', lines: 'ONE STRING' } }, 'ue-disposal-error'],
    [{ document: { type: 'binary', cards: [Uint16Array.of(0x1000)] } }, 'ue-disposal-error'],
    [{ document: { type: 'print', lines: [{ control: 'triple-space', text: '' }] } }, 'ue-disposal-error'],
  ])('refuses %j with %s, and keeps nothing', async (change, code) => {
    const box = await running();
    expect(await codeOf(box.jtm.initiateWork({ name: 'JOB', document: deck('A'), ...change }))).toBe(code);
    expect(await box.jobs()).toEqual([]);
  });
});

describe('manipulation', () => {
  async function busy() {
    const box = await running();
    const slow = addGatedHost(box.started);
    const submit = (name) => box.jtm.initiateWork({ name, agency: 'slow', document: deck('A'), output: {} });
    const reference = await submit('JOB');
    await expect.poll(() => slow.decks).toHaveLength(1);
    return { ...box, slow, submit, reference };
  }

  test('DISPLAY shows only the work that has the name', async () => {
    const box = await busy();
    await box.submit('OTHER');
    const waiting = await box.submit('JOB');
    expect((await box.manipulate('display')).display).toMatchObject([
      { reference: box.reference, state: 'in-progress', status: 'job 1 on slow: running' },
      { reference: waiting, state: 'waiting', subjobType: 'document-movement' },
    ]);
    expect((await box.manipulate('display', 'NOBODY')).display).toEqual([]);
  });

  test('KILL discards the output, and leaves other work alone', async () => {
    const box = await busy();
    const other = await box.submit('OTHER');
    expect(eventsOf(await box.manipulate('kill'))).toEqual(['job here normal-termination']);
    expect((await box.jtm.wait(box.reference)).reports).toMatchObject([
      { event: 'user-message', text: 'MOUNT TAPE 7' },
      { event: 'manipulation-termination', spawned: 0, diagnostic: { code: 'ua-killed-by-manipulation' } },
    ]);
    box.slow.letGo();
    await box.jtm.wait(other);
    expect(box.printed()).toHaveLength(1);
    expect((await box.manipulate('kill')).reports[0].diagnostic.code).toBe('ue-no-document');
  });

  test('STOP keeps the output', async () => {
    const box = await busy();
    await box.manipulate('stop');
    expect(eventsOf(await box.jtm.wait(box.reference))).toEqual([
      'job here manipulation-termination',
      'job here user-message',
      'job/OUTPUT here normal-termination',
    ]);
    expect(box.printed()).toEqual(['SO FAR\n']);
  });

  test('a STOP that had not reached its host when the appliance stopped is carried out at the next start', async () => {
    const box = await running();
    await box.started.dispatcher.host('local').close();
    vi.spyOn(box.started.dispatcher, 'stopJob').mockResolvedValue();
    const reference = await box.jtm.initiateWork({ name: 'JOB', document: deck('A') });
    await box.manipulate('stop');
    await box.started.stop();
    await box.start();
    expect(eventsOf(await box.jtm.wait(reference))).toEqual(['job here manipulation-termination']);
    expect(await box.jobs()).toMatchObject([{ outcome: 'stopped unrun', outputs: [] }]);
  });

  test("the operator's cancel is an abnormal termination", async () => {
    const box = await busy();
    await box.op('cancel', 1);
    expect((await box.jtm.wait(box.reference)).reports.at(-1).event).toBe('abnormal-termination');
  });
});

describe('the monitor point', () => {
  test('may be a printer, and shows only the events that are asked for', async () => {
    const box = await running(`[jtm]\nmonitor = "printer:lp"\nevents = ["abnormal-termination"]\n${PRINTER}`);
    await box.run({ document: deck('A') });
    await box.run({ name: 'BAD', document: deck('$SORT 99', 'A') });
    await expect.poll(box.printed).toHaveLength(1);
    expect(box.printed()[0]).toMatch(/^JTM REPORT\n\nOSI job +BAD\n.*Event +abnormal-termination\n/s);
    expect((await box.jobs()).map(({ name }) => name)).toEqual(['JOB', 'BAD', 'REPORT']);
  });

  test('may be a mail box', async () => {
    const box = await running();
    await box.run({ document: deck('A'), monitor: 'mail:7' });
    expect((await box.jobs()).at(-1)).toMatchObject({ name: 'MAIL7', origin: 'mailbox' });
  });

  test('forgets a job that ended longer ago than report_days', async () => {
    const box = await running(`[jtm]\nreport_days = 1e-9\n${PRINTER}`);
    const [{ reference }] = (await box.run({ document: deck('A') })).reports;
    await box.started.stop();
    await box.start();
    await expect
      .poll(async () => {
        await box.run({ document: deck('A') });
        return codeOf(box.jtm.progress(reference));
      })
      .toBe('ue-no-document');
  });
});

test.each([
  ['local', ['A\n'], 'saved'],
  ['discard', [], 'discarded'],
  ['hold', [], 'held'],
])('uncollected = "%s"', async (action, printed, state) => {
  const box = await running(`[jtm]\nuncollected = "${action}"\n${PRINTER}`);
  await box.run({ document: deck('A') });
  await expect.poll(async () => (await box.jobs())[0].outputs[0].state).toBe(state);
  expect(box.printed()).toEqual(printed);
});

const PEER = `[jtm.peers.b]\naddress = "127.0.0.1:1"\nsecret = "${'x'.repeat(32)}"`;
const NAMED = '[jtm]\nname = "a"\nlisten = "127.0.0.1:0"\n';

test.each([
  [`[jtm]\nlisten = "127.0.0.1:0"\n${PEER}`, /jtm\.name: is missing/],
  [`[jtm]\nname = "a"\n${PEER}`, /jtm\.listen: is missing/],
  [NAMED + PEER.replace(/x+/, 'hush'), /^(?!.*hush).*jtm\.peers\.b\.secret: .*chadbox jtm secret/],
  [`${NAMED}${PEER}\nagencies = ["mvs"]`, /jtm\.peers\.b\.agencies: .*"mvs"/],
  ['[jtm]\nmonitor = "printer:lp"', /jtm\.monitor: there is no printer "lp"/],
  ['[hosts.far]\ntype = "jtm"\npeer = "b"', /hosts\.far\.peer: .*\[jtm\.peers\.b\]/],
])('a mistake in the config is named: %#', async (toml, message) => {
  const box = appliance(toml);
  await expect(loadConfig(box.file).then(() => box.start())).rejects.toThrow(message);
});

test.each([
  [
    'as the manual has it',
    /^secret = "(.*)"/m.exec(
      readFileSync(new URL('../../../docs/reference/jtm.md', import.meta.url), 'utf8'),
    )[1],
  ],
  ['as an earlier manual had it', 'paste here what chadbox jtm secret printed'],
])('the example secret is refused, %s', async (_, secret) => {
  const peer = `[jtm.peers.b]\naddress = "127.0.0.1:1"\nsecret = "${secret}"`;
  const { file } = appliance(`[jtm]\nname = "a"\nlisten = "127.0.0.1:0"\n${peer}`);
  await expect(loadConfig(file)).rejects.toThrow(/jtm.peers.b.secret: .*"chadbox jtm secret" makes/);
});
