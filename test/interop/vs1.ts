import { copyFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { freePort } from '../hosts/mainframe.js';
import { site } from '../support/chadbox.js';
import { hercules, served } from './hercules.js';
import { SYSTEMS } from './tos360.js';

const RETYPE_MS = 15_000;

const IPL_REPLIES = [
  '',
  "r 00,'auto=starter,page=(v=dliba1,blk=4096),q=(,f)'",
  "r 00,'date=76.001,clock=10.00.00,gmt'",
  "r 00,'date=76.001,clock=10.00.00'",
  '',
];

/** The starter system of OS/VS1 6.0 on Hercules, waiting for work, with `chadbox serve` beside it. */
export async function vs1(keys = '', punchFormat = 'ascii') {
  const [reader, printer] = [`127.0.0.1:${await freePort()}`, `127.0.0.1:${await freePort()}`];
  const box = site(`default_host = "vs1"
    [hosts.vs1]
    type = "hercules"
    system = "vs1"
    reader = "${reader}"
    printer = "${printer}"
    punch = "file:punch"
    punch_format = "${punchFormat}"
    ${keys}`);
  copyFileSync(join(SYSTEMS, 'vs1/dliba1.3330'), join(box.folder, 'dliba1.3330'));
  const machine = hercules(box, [
    ...[
      'ARCHMODE S/370',
      'CPUMODEL 3158',
      'MAINSIZE 4',
      'NUMCPU 1',
      'MAXCPU 1',
      'CPUPRIO 0',
      'OSTAILOR QUIET',
    ],
    `CNSLPORT 127.0.0.1:${await freePort()}`,
    `000C 3505 ${reader} sockdev ascii trunc eof`,
    `000D 3525 punch ${punchFormat}`,
    `000E 1403 ${printer} sockdev`,
    '001F 3215-C /',
    '0150 3330 dliba1.3330',
  ]);
  const { log, type } = machine;
  /** Gives an operator's command, and waits for the message that answers it. */
  const command = async (text, answer) => {
    const from = log().length;
    // VS1 now and then misses a console's request key, just as it can miss a reader.
    const isHeard = () => /IE[A-Z]\d{3}[A-Z]/.test(log().slice(from));
    type(`/${text}`);
    const again = setInterval(() => isHeard() || type(`/${text}`), RETYPE_MS);
    try {
      await expect.poll(() => log().slice(from)).toContain(answer);
    } finally {
      clearInterval(again);
    }
  };

  // The IPL loops until the printer has a client.
  const appliance = await served(box);
  await machine.connected('000E');
  type('ipl 150');
  for (const reply of IPL_REPLIES) await machine.answer(reply);
  await expect.poll(log).toContain('00 IEF068A');
  await command("r 00,'formatv'", '01 IEC107D');
  await command('r 01,u', '02 IEC107D');
  await command('r 02,u', 'IEF005I');
  await command('v 00c,online', 'IEE302I');
  await command('startf ,00e', '00E WTR WAITING');
  await command('startf ,00d', '00D WTR WAITING');
  // A reader that is started with no deck ends at once.
  await box.run('submit', box.write('first.jcl', '//FIRST JOB\n//GO EXEC PGM=IEFBR14\n'));
  await machine.connected('000C');
  await command('startf ,00c', 'IEF404I FIRST');

  return {
    box,
    ...machine,
    ...appliance,
    /** Starts both writers again with job separators, on the printer at the end of each job too. */
    async useSeparators() {
      await command('p 00e', '00E WTR CLOSED');
      await command('p 00d', '00D WTR CLOSED');
      await command("s wtr.a,00e,,a,parm='PA,IEFOSC06,3,,,,1'", '00E WTR WAITING');
      await command("s wtr.b,00d,,b,parm='CB,IEFOSC06'", '00D WTR WAITING');
    },
  };
}
