import { expect, test } from 'vitest';
import { hostRig } from '../hosts/mainframe.js';
import { logOf, pinnedOf } from '../support/spool.js';
import { SYSTEMS } from './tos360.js';
import { vs1 } from './vs1.js';

const copy = (outputClass, ...cards) => [
  '// EXEC PGM=IEBGENER',
  '//SYSPRINT DD DUMMY',
  '//SYSIN DD DUMMY',
  `//SYSUT2 DD SYSOUT=${outputClass},DCB=(RECFM=F,BLKSIZE=80)`,
  '//SYSUT1 DD DATA',
  ...cards,
  '/*',
];

const assembled = (...code) => [
  "// EXEC ASMFCLG,PARM.ASM='NODECK,OBJ'",
  ...['SYSUT1', 'SYSUT2', 'SYSUT3', 'SYSGO'].map((name) => `//ASM.${name} DD UNIT=SYSDA`),
  '//ASM.SYSIN DD *',
  ...['X CSECT', ' USING X,15', ...code, ' END', '/*'],
  '//LKED.SYSUT1 DD UNIT=SYSDA',
];

const FAILS = ['// EXEC PGM=IEBGENER', '//SYSPRINT DD SYSOUT=A', '//SYSIN DD DUMMY'];

/** Each takes a job's mark, and gives its steps, its result, its last printed line if that is known, and its cards. */
const KINDS = [
  (mark) => ({ steps: copy('A', mark), result: 'CC 0000', last: mark }),
  (mark) => ({ steps: copy('B', mark), result: 'CC 0000', cards: [mark] }),
  (mark) => ({ steps: copy('B', mark, 'MORE'), result: 'CC 0000', cards: [mark, 'MORE'] }),
  () => ({ steps: ['// EXEC PGM=NOSUCH', '// EXEC PGM=IEFBR14'], result: 'ABEND S806' }),
  () => ({ steps: ['// EXECC PGM=IEFBR14'], result: 'JCL ERROR' }),
  (mark) => ({ steps: [...copy('B', mark), ...FAILS], result: 'CC 0012', cards: [mark] }),
  () => ({ steps: ['// EXEC PGM=IEFBR14', '//D DD DSN=NO.SUCH,DISP=SHR'], result: 'JCL ERROR' }),
  () => ({ steps: assembled(' ABEND 100'), result: 'ABEND U0100' }),
  // It lists a deck whose JOB card has the name of the jobs that are waiting.
  (mark) => ({ steps: copy('A', '//SAME JOB', mark), result: 'CC 0000', last: mark }),
  (mark) => ({ steps: copy('A', ...Array(400).fill('LINE'), mark), result: 'CC 0000', last: mark }),
];

function jobNumber(number) {
  const mark = `MARK OF ${number}`;
  // Most jobs have a name of their own, and runs of three share one.
  const name = number % 7 < 3 ? 'SAME' : `J${number}`;
  const kind = KINDS[number % KINDS.length](mark);
  return { ...kind, name, mark, deck: [`//${name} JOB (1),'${mark}'`, ...kind.steps, '//'] };
}

const COUNT = Number(process.env.CHADBOX_VS1_JOBS ?? 200);
const SEPARATOR_CARD = /^\W{34}\w+ +B\W*$/;
const SEPARATOR_LINE = /^\*+$|^ {9}( *(\w)\2*(?= |$))+$/;

test.skipIf(!SYSTEMS)(
  'jobs sent back to back to OS/VS1 each get their own listing, cards and result, across five restarts',
  { timeout: 3_600_000 },
  async () => {
    const system = await vs1();
    const { box } = system;
    const jobs = Array.from({ length: COUNT }, (_, number) => jobNumber(number));
    const ours = async () => (await box.op('jobs')).filter(({ host, name }) => host && name !== 'FIRST');
    const ended = async (count) => {
      // The limit of time is for each job, and not for all of them.
      for (let seen = 0; seen < count;) {
        const done = async () => (await ours()).filter(({ state }) => state === 'done').length;
        await expect.poll(done, { interval: 1000 }).toBeGreaterThan(seen);
        seen = await done();
      }
    };
    const send = (some) =>
      box.run('submit', box.write('jobs.jcl', `${some.flatMap(({ deck }) => deck).join('\n')}\n`));
    const restartAfter = async (...shares) => {
      for (const share of shares) await ended(Math.round(share * COUNT)).then(system.restart);
    };

    await send(jobs.slice(0, COUNT / 2));
    await restartAfter(0.11, 0.23, 0.37);
    await ended(COUNT / 2);
    await system.useSeparators();
    await send(jobs.slice(COUNT / 2));
    await restartAfter(0.65, 0.82);
    await ended(COUNT);

    const ids = (await ours()).map(({ id }) => id).sort((a, b) => a - b);
    const host = hostRig(await system.takeOver(), 'vs1');
    const found = async (id, at) => {
      const lines = await host.printed(id);
      const own = lines.filter((line) => !SEPARATOR_LINE.test(line));
      const cards = (await host.punched(id))?.filter((card) => card && !SEPARATOR_CARD.test(card));
      const outputs = host.spool.outputs
        .of(id)
        .map(({ name, incomplete }) => (incomplete ? 'incomplete' : name));
      return {
        first: own[0],
        last: jobs[at].last && own.at(-1),
        // Each separator page has 24 rows of block letters.
        separatorPages: lines.filter((line) => SEPARATOR_LINE.test(line) && /\w/.test(line)).length / 24,
        result: host.spool.jobs.get(id).result,
        cards,
        outputs: outputs.sort(),
      };
    };
    expect(await Promise.all(ids.map(found))).toEqual(
      jobs.map(({ deck, name, last, result, cards }, at) => ({
        first: deck[0],
        last,
        // Between two jobs of one name, the page that ends the first looks like those that open the second.
        separatorPages: at < COUNT / 2 ? 0 : name === 'SAME' ? expect.toBeOneOf([3, 4, 5]) : 4,
        result,
        cards,
        outputs: cards ? ['print', 'punch'] : ['print'],
      })),
    );
    // The system itself prints only a map of its nucleus, and that only on Hercules 3.
    const others = host.spool.jobs.list({ limit: 1000 }).filter((job) => job.host === undefined);
    expect(others.map(({ name }) => name)).toBeOneOf([[], ['VS1']]);
    expect([
      pinnedOf(host.spool),
      logOf(host.spool).filter((text) => text.includes('not been read')),
    ]).toEqual([[], []]);
  },
);

test.skipIf(!SYSTEMS)(
  'an EBCDIC punch gives each job its cards, also when its file is written again',
  async () => {
    const system = await vs1('', 'ebcdic');
    await system.useSeparators();
    const host = hostRig(await system.takeOver(), 'vs1');
    const run = async () => {
      await host.submit(['//TWICE JOB', ...copy('B', 'FIRST'), ...copy('B', 'SECOND')]);
      const { id } = host.spool.jobs.list({ host: 'vs1', limit: 10 }).at(-1);
      await expect.poll(() => host.punched(id)).toBeDefined();
      expect((await host.punched(id)).filter(Boolean)).toEqual([
        ...Array(3).fill(expect.stringMatching(SEPARATOR_CARD)),
        'FIRST',
        'SECOND',
      ]);
    };
    await run();
    // This starts the punch's file afresh, as a restart of Hercules does.
    system.type('devinit 00d punch ebcdic');
    await expect.poll(system.log).toMatch(/000D.* initialized/i);
    await run();
  },
);
