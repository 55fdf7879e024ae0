import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { expect } from 'vitest';
import { freePort } from '../hosts/mainframe.js';
import { site } from '../support/chadbox.js';
import { hercules, served } from './hercules.js';

/** A folder with tos360/system.aws, vs1/, ibsys/, streams/ and configs/, as docs/tested.md describes it. */
export const SYSTEMS = process.env.CHADBOX_SYSTEMS;

const TWO_TAPE_MARKS = Buffer.from('000000004000'.repeat(2), 'hex');

/** TOS/360 on Hercules, IPLed and waiting for cards, with `chadbox serve` beside it. */
export async function tos360(format = 'ascii') {
  const [reader, printer] = [`127.0.0.1:${await freePort()}`, `127.0.0.1:${await freePort()}`];
  const box = site(`default_host = "tos"
    [hosts.tos]
    type = "hercules"
    system = "dos360"
    reader = "${reader}"
    printer = "${printer}"
    punch = "file:punch"
    reader_format = "${format}"
    punch_format = "ebcdic"`);
  const scratchTapes = [1, 2, 3, 4].map(
    (unit) => `018${unit} 3420 ${box.write(`${unit}.aws`, TWO_TAPE_MARKS)}`,
  );
  const statements = [
    ...['ARCHMODE S/370', 'MAINSIZE 2', 'CPUMODEL 0030', 'NUMCPU 1', 'MAXCPU 1'],
    `000C 2501 ${reader} sockdev ${format} intrq`,
    '000D 3525 punch ebcdic',
    `000E 1403 ${printer} sockdev`,
    '001F 1052-C /',
    `0180 3420 ${join(SYSTEMS, 'tos360/system.aws')} ro`,
    ...scratchTapes,
  ];
  const machine = hercules(box, statements);
  const { log, type, answer } = machine;
  const appliance = await served(box);
  await machine.connected('000E');
  type('ipl 180');
  // The supervisor waits for the console's request key, and says nothing until then.
  while (!log().includes('0I10A')) await setTimeout(3000).then(() => log().includes('0I10A') || type('/'));
  for (const reply of ['set date=01/01/75,clock=00/00/00', 'log', '']) await answer(reply);
  await expect.poll(log).toContain('INTERV REQ SYSRDR');
  return { box, ...machine, ...appliance };
}
