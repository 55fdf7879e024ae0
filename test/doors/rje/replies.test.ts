import { expect, test } from 'vitest';
import { SpoolError } from '../../../src/spool/error.js';
import { ftpServer } from './ftp-server.js';
import { cardSocket, deadPort, listen, printSocket, rjeSite, submit } from './rig.js';

/** Job 1 is al's and held for output, job 2 is bo's, and job 3 is al's and queued for a host that is down. */
async function doorRig() {
  const ftp = await ftpServer({ files: { deck: 'A\r\n', cut: 'A\r\nB\r\n' } });
  const down = await listen((socket) => socket.destroy());
  const rig = await rjeSite(
    `users = ["al", "bo"]
     [sites.b]
     address = "127.0.0.1"
     ftp_port = ${ftp.port}
     [hosts.down]
     type = "rje"
     server = "127.0.0.1:${down.port}"
     user = "x"`,
    { al: 'sesame', cy: 'sesame' },
  );
  await rig.listing(3);
  const { spool } = rig;
  const ticket = { name: 'X', origin: 'rje', routing: {} };
  spool.jobs.addOutputOnly({ ...ticket, owner: 'bo' }, []);
  spool.jobs.submit({ ...ticket, owner: 'al' }, 'down', await spool.documents.store('cards', []));
  const places = {
    DEAD: await deadPort(),
    HOT: (await listen(() => {})).port,
    DECK: (await cardSocket(['A'])).port,
    WIDE: (await cardSocket(['X'.repeat(81)])).port,
    FAILS: (await cardSocket(['$SORT 99', 'A'])).port,
    BADNET: (await cardSocket(['NET OUT = (X)', 'A'])).port,
    PRINTER: (await printSocket()).port,
    OURS: rig.port,
  };
  const acts = {
    cutFtp: () => (ftp.cutAfter = 4),
    refuseAppend: () => (ftp.replies.APPE = '553 no'),
    loseJob: () => spool.jobs.doubt(spool.jobs.start(3).id, 'the line dropped'),
    operatorHolds: () => rig.box.op('hold', 3),
    operatorCancels: () => rig.box.op('cancel', 3),
    tell: () => rig.box.op('tell', 'al', 'hello'),
    logoff: () => rig.box.op('logoff', 'al'),
    fillDisk: () => (spool.documents.draft = () => Promise.reject(new SpoolError('full', 'no room'))),
    breakSpool: () => (spool.jobs.tally = () => JSON.parse('')),
    shutDown: () => rig.appliance.stop(),
  };
  return { rig, places, acts };
}

const ON = 'USER al>330; PASS sesame>230';
const controls = ['RESTART', 'RECOVER', 'BACK 2', 'SKIP', 'HOLD', 'ABORT'].map((control) => [
  `${control} (output)`,
  `${ON}; ${control} 2>464; ${control} 3>504; ${control} @PRINTER>504; ${control} @>502; ${control} 1 a b>501;
   CHANGE 1=(H)PRINTER>200; ${control} 1>203`,
]);

// `COMMAND>code` is a command and its reply, `>code` a reply that comes later, and `!name` something that happens.
test.each([
  ['USER', 'USER al>330; USER>502; USER/al>501; USER a b>431; USER ?>431; USER !>430'],
  ['PASS', `PASS x>505; USER al>330; PASS>502; PASS no>431; USER cy>330; PASS sesame>432; ${ON}; PASS x>230`],
  ['PASS, too often', 'USER al>330; PASS a>431; USER nobody>330; PASS b>431; USER al>330; PASS c>430'],
  ['a failed second log-on', `${ON}; USER cy>330; PASS no>431; STATUS 1>161`],
  ['before log-on', 'INPUT=DECK>504; STATUS>504; OP x>504; HELLO>500; BYE>231'],
  ['BYE', `${ON}; BYE now>501; INPUT HOT>240; BYE>232; STATUS>505; ${ON}; ABORT>201; BYE>231`],
  ['REINIT', `${ON}; INPUT HOT>240; REINIT>204; STATUS>504; ${ON}; ABORT>202; INPUT>360`],
  [
    'INID, INPASS',
    `${ON}; INID>502; INPASS=>502; INID x>200; INPASS a\x01b>501; INPASS y>200; INPUT b/deck>440`,
  ],
  ['INPATH', `${ON}; INPATH>502; INPATH b:X/f>501; INPATH c/f>503; INPATH b/deck>200; INPUT>240; >260; >261`],
  ['INPUT', `${ON}; INPUT>360; INPUT b/no>441; INPUT DEAD>442; INPUT x>501; INPUT 70000>503; INPUT OURS>503`],
  ['INPUT, twice', `${ON}; INPUT PORT 5>503; INPUT HOT>240; INPUT DECK>504`],
  ['input retrieval', `${ON}; INPUT WIDE>240; >461; !cutFtp; INPUT b/cut>240; >460; STATUS 4>464`],
  ['a full disk', `${ON}; !fillDisk; INPUT DECK>240; >460; STATUS>160`],
  ['a bad card', `${ON}; INPUT BADNET>240; >260; >501; >261`],
  ['job execution', `${ON}; INPUT FAILS>240; >260; >463; !loseJob; >462; !operatorCancels; >463`],
  ['output, no log-on', `${ON}; OUTPASS no>200; CHANGE 1=b/f>200; >443`],
  ['output, no file', `${ON}; !refuseAppend; CHANGE 1=b/f>200; >444`],
  ['output, no socket', `${ON}; CHANGE 1=DEAD>200; >445`],
  ['ABORT (input)', `ABORT>504; ${ON}; ABORT>202; INPUT HOT>240; ABORT>201; ABORT>202`],
  ['OUTUSER, OUTPASS', `${ON}; OUTUSER x>200; OUTUSER>502; OUTPASS y>200; OUTPASS>502`],
  [
    'OUT',
    `${ON}; OUT=(H)>200; OUT punch=b/f>200; OUT 7>501; OUT=(S)>502; OUT=(Q)>501; OUT=c,7>503; OUT=b,PORT 7>503`,
  ],
  [
    'CHANGE',
    `${ON}; CHANGE>502; CHANGE 1 (D)>501; CHANGE 2=(D)>464; CHANGE 1 punch=(D)>504; CHANGE 3 punch=(D)>200`,
  ],
  ...controls,
  ['output that is gone', `${ON}; RESTART 1>504; ABORT 1>203; ABORT 1>504; CHANGE 1=PRINTER>504`],
  [
    'STATUS',
    `${ON}; STATUS>160; STATUS job1>161; STATUS 1 print>150; STATUS 2>464; STATUS 99>464; STATUS 1 a b>501`,
  ],
  ['CANCEL', `${ON}; CANCEL>502; CANCEL 2>464; CANCEL x>464; CANCEL 3 4>501; CANCEL 3>262; CANCEL 3>504`],
  [
    'ALTER',
    `${ON}; ALTER 3>502; ALTER 2 HOLD>464; ALTER 3 TIME 5>506; ALTER 3 HOLD STOP>503; ALTER 1 STOP>465`,
  ],
  [
    'ALTER, hold',
    `${ON}; ALTER 3 HOLD>263; ALTER 3 RELEASE>263; !operatorHolds; ALTER 3 HOLD>263; ALTER 3 RELEASE>465`,
  ],
  ['ALTER, the rest', `${ON}; ALTER 3 PRIORITY 9>263; ALTER 3 PRIORITY 10>465; ALTER 3 STOP>263; >463`],
  ['OP', `${ON}; OP mount tape>200; OP>200; OP,x>501; OP ${'x'.repeat(5000)}>500; OP>200`],
  ['the operator', `>300; ${ON}; !tell; >060; !logoff; >434`],
  ['a system problem', `${ON}; !breakSpool; STATUS>435`],
  ['a shut-down', `${ON}; !shutDown; >436`],
])('%s', async (_, script) => {
  const { rig, places, acts } = await doorRig();
  const user = await rig.dial();
  for (const step of script.split(/;\s+/)) {
    const [command, code] = step.split('>');
    const line = command.replace(/\b[A-Z]+$/, (word) => places[word] ?? word);
    if (step.startsWith('!')) await acts[step.slice(1)]();
    else if (command === '') await user.hear(Number(code));
    else expect(`${command}>${(await user.say(line)).slice(0, 3)}`).toBe(step);
  }
  expect(user.transcript).toMatch(/^(\d{3} .*\r\n( {4}.*\r\n)*)+$/);
  if (/>(231|43[0456])$/.test(script)) await user.closed;
});

test('unclaimed output is discarded with 466, whether it was held or could not be delivered', async () => {
  const rig = await rjeSite(`unclaimed_days = ${0.5 / 86_400}`);
  const user = await rig.logOn();
  const held = await submit(user, ['A']);
  const lost = await submit(user, [`NET OUT = ${await deadPort()}`, 'A']);
  const saved = await submit(user, [`NET OUT = (S)${(await printSocket()).port}`, 'A']);
  for (const job of [held, lost]) await user.hear(new RegExp(`^466 .* job ${job} `));
  await expect
    .poll(() => [held, lost, saved].map((job) => rig.state(job)))
    .toEqual(['discarded', 'discarded', 'saved']);
});
