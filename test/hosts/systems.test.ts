import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { loadConfig } from '../../src/appliance/config.js';
import { resultOf } from '../../src/hosts/results.js';
import { deckOf } from '../support/cards.js';
import { site } from '../support/chadbox.js';
import { logOf } from '../support/spool.js';
import { hostRig, listing, socketPrinter, socketReader } from './mainframe.js';
import { settingsOfSystem } from './output/pieces.js';

const step = (code, job = 'PAY') => `IEF142I ${job} GO - STEP WAS EXECUTED - COND CODE ${code}`;
const JOB_LOG = '      J E S 2   J O B   L O G';
const logged = (text) => `12.28.09 JOB    1  ${text}`;
const vs1Step = (code) => `IEF142I - STEP WAS EXECUTED - COND CODE ${code}`;
const NOT_EXECUTED = 'IEF272I - STEP WAS NOT EXECUTED.';
const host = (keys) => `[hosts.h]\ntype = "hercules"\n${keys}\n`;
const tray = (name) => `[devices.${name}]\nprofile = "text-file"\nlink = "folder:${name}"\n`;

test.each([
  ['mvs', [step('0004'), step('0012'), step('0000')], 'CC 0012'],
  ['mvs', [step('0000'), step('0016', 'OTHER'), `C     ${step('0008')}`], 'CC 0000'],
  [
    'mvs',
    [step('0008'), '12.28.09 JOB    1  IEF450I PAY GO - ABEND S0C7 U0000 - TIME=12.28.09'],
    'ABEND S0C7',
  ],
  ['mvs', ['IEF472I PAY GO RUN - COMPLETION CODE - SYSTEM=806 USER=0000'], 'ABEND S806'],
  ['mvs', ['12.28.09 JOB    1  IEF450I PAY GO - ABEND S000 U0100 - TIME=12.28.09'], 'ABEND U0100'],
  ['mvs', ['12.28.09 JOB    1  IEF452I PAY      JOB NOT RUN - JCL ERROR'], 'JCL ERROR'],
  ['mvs', ['12.28.09 JOB    1  IEF452I JOBFAIL  JOB NOT RUN - JCL ERROR'], 'JCL ERROR'],
  ['mvs', [step('0000'), '12.28.09 JOB    1  IEF453I PAY - JOB FAILED - JCL ERROR'], 'JCL ERROR'],
  ['mvs', ['      J E S 2   J O B   L O G', '$HASP396 PAY TERMINATED'], 'NOT RUN'],
  ['mvs', ['      J E S 2   J O B   L O G', step('0000')], 'CC 0000'],
  ['mvs', [JOB_LOG, logged('$HASP373 PAY      STARTED')], undefined],
  ['mvs', [JOB_LOG, ' 02 MAR 75 JOB EXECUTION DATE'], undefined],
  ['mvs', [JOB_LOG, logged('$HASP373 OTHER    STARTED')], 'NOT RUN'],
  [
    'mvs',
    [JOB_LOG, logged('$HASP373 PAY STARTED'), logged('IEF722I PAY - FAILED - INVALID PASSWORD GIVEN')],
    'NOT RUN',
  ],
  ['mvs', [JOB_LOG, logged('IEFC452I PAY - JOB NOT RUN - JCL ERROR')], 'JCL ERROR'],
  ['mvs', [JOB_LOG, logged('$HASP395 PAY      ENDED - RC=0008')], 'CC 0008'],
  ['mvs', [JOB_LOG, step('0000'), logged('$HASP395 PAY      ENDED - ABEND=U4038')], 'ABEND U4038'],
  [
    'mvs',
    [
      JOB_LOG,
      logged('PAY        RUN       COB       IKFCBL00  RC= 0004'),
      logged('PAY        LAST                IEFBR14   RC= 0000'),
      logged('OTHER      GO                  IEBGENER  RC= 0012'),
    ],
    'CC 0004',
  ],
  ['vs1', [vs1Step('0004'), vs1Step('0012'), 'IEF202I - STEP - SKIP    , WAS NOT RUN'], 'CC 0012'],
  ['vs1', [vs1Step('0000'), 'COMPLETION CODE - SYSTEM=0C7  USER=0000', NOT_EXECUTED], 'ABEND S0C7'],
  ['vs1', ['COMPLETION CODE - SYSTEM=000  USER=0100'], 'ABEND U0100'],
  ['vs1', ['IEF605I UNIDENTIFIED OPERATION FIELD', NOT_EXECUTED], 'JCL ERROR'],
  ['vs1', [vs1Step('0000'), 'IEF212I - D        - DATA SET NOT FOUND.', NOT_EXECUTED], 'JCL ERROR'],
  ['vs1', [vs1Step('0012'), 'IEF201I - JOB TERMINATED BECAUSE OF CONDITION CODES.', NOT_EXECUTED], 'CC 0012'],
  ['vs1', ['//PAY JOB (1),X,TYPRUN=SCAN', NOT_EXECUTED], 'NOT RUN'],
  ['vs1', ['//PAY JOB (1),X,TYPRUN=SCAN', 'IEF612I PROCEDURE NOT FOUND', NOT_EXECUTED], 'JCL ERROR'],
  ['mvs', ['ABEND S0C7 IS A DATA EXCEPTION', 'JCL ERROR'], undefined],
  [
    'dos360',
    ['0S03I PROGRAM CHECK INTERRUPTION - HEX LOCATION 002000', '0S00I JOB PAY      CANCELLED'],
    'CANCELLED: PROGRAM CHECK',
  ],
  ['dos360', ['1I20I JOB PAY CANCELLED DUE TO OPERATOR INTERVENTION.'], 'CANCELLED: OPERATOR INTERVENTION'],
  ['dos360', ['0S00I JOB PAY CANCELED'], 'CANCELLED'],
  ['dos360', ['EOJ PAY'], undefined],
])('%s reads %j as %s', async (system, lines, result) => {
  const { results } = await settingsOfSystem(system);
  expect(await resultOf([lines.map((text) => ({ text }))], results, 'PAY')).toBe(result);
});

test("a user's system extends one of ours, and the host's own keys come first", async () => {
  const box = site(host('system = "power.toml"\nreader = "127.0.0.1:1"\nstart_of_job = false'));
  box.write('power.toml', `extends = "dos360"\nspools = true\nend_card = '^\\* \\$\\$ EOJ'`);
  const { settings, fingerprint } = (await loadConfig(box.file)).hosts.at(-1);
  expect(settings).toMatchObject({
    spools: true,
    start_of_job: undefined,
    end_card: /^\* \$\$ EOJ/,
    job_card: expect.any(RegExp),
  });
  box.write('power.toml', 'extends = "dos360"');
  expect((await loadConfig(box.file)).hosts.at(-1).fingerprint).not.toBe(fingerprint);
  box.write('power.toml', 'spool = true');
  await expect(loadConfig(box.file)).rejects.toThrow(/power.toml: spool: no such key/);
});

test.each([
  ['system = "zos"', /hosts.h.system: there is no system "zos".*dos360, mvs, tos360, vm370, vs1/],
  ['routes = [{ name = "A*" }]', /routes.0: give it "to" or "copy"/],
  ['routes = [{ copy = "hold" }]', /routes.0.copy: there is no printer "hold"/],
  [`results = [{ line = 'RC', result = "CC $<code>" }]`, /results.0.result: names a group/],
])('%s is refused', async (key, problem) => {
  await expect(loadConfig(site(host(`reader = "127.0.0.1:1"\n${key}`)).file)).rejects.toThrow(problem);
});

test('a system with no devices is the fault of the host, not of the system', async () => {
  await expect(loadConfig(site(host('system = "mvs"')).file)).rejects.toThrow(
    /chadbox.toml: hosts.h: give it a reader/,
  );
});

test('routes go by name, class and kind, and started tasks reach paper only if singled out', async () => {
  const printer = await socketPrinter();
  const box = site(
    host(`system = "mvs"\nprinter = "${printer.address}"\nclasses = { X = "discard" }
      routes = [
        { name = "smf*", to = "pdf" },
        { kind = "tso-user", to = "discard" },
        { name = "TEST?", class = "AB", to = "hold" },
        { class = "A", copy = "pdf" },
      ]`) +
      tray('lp') +
      tray('pdf'),
  );
  await box.start();
  const of = (kind, ...job) => listing(step('0004', job[0]), ...job).replaceAll('JOB', kind);
  printer.send(
    of('STC', 'MF1', 1) +
      of('STC', 'SMFDAILY', 2) +
      of('STC', 'INIT', 3, 'X') +
      of('TSU', 'HERC01', 4) +
      of('JOB', 'TEST1', 5, 'B') +
      of('JOB', 'TEST12', 6, 'B') +
      of('JOB', 'PAY', 7),
  );
  const fates = ({ name, outputs }) => [
    name,
    ...outputs.map((each) => `${each.state} ${each.destination ?? ''}`.trim()).sort(),
  ];
  await expect
    .poll(async () => (await box.op('jobs')).map(fates))
    .toEqual([
      ['MF1', 'held'],
      ['SMFDAILY', 'saved pdf'],
      ['INIT', 'discarded'],
      ['HERC01', 'discarded'],
      ['TEST1', 'held'],
      ['TEST12', 'saved lp'],
      ['PAY', 'saved lp', 'saved pdf'],
    ]);
  expect((await box.op('jobs')).at(-1).result).toBe('CC 0004');
  expect(readdirSync(join(box.folder, 'pdf'))).toHaveLength(2);
});

test('cards after the end of a job make no job, from a file or from a reader', async () => {
  const reader = await socketReader();
  const appliance = await site(
    `default_host = "h"\n${host(`reader = "${reader.address}"`)}
     [devices.rdr]\nprofile = "documation-m1000"\nlink = "emulated"\nspeed = 20\nend_of_deck_seconds = false`,
  ).start();
  const mvs = hostRig(appliance, 'h');
  await mvs.submit(['//ONE JOB', '//', '//', '/*EOF', '']);
  expect(logOf(mvs.spool).join()).not.toContain('no job card');
  await mvs.submit(['//TWO JOB', '//', 'STRAY', '/*']);
  expect(logOf(mvs.spool).join()).toContain('1 card after the end of a job had no job card');
  await expect(mvs.submit(['//'])).rejects.toThrow('only end cards');
  const { sim } = appliance.devices.get('rdr');
  sim.load(deckOf('//THREE JOB', '//', '/*EOF', 'STRAY', 'STRAY'));
  sim.pressEndOfFile();
  await expect.poll(() => logOf(mvs.spool).join()).toContain('2 cards after the end');
  await expect.poll(mvs.jobs).toEqual(['ONE done', 'TWO done', 'THREE done']);
});
