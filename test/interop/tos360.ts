import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { expect, onTestFinished } from 'vitest';
import { freePort } from '../hosts/mainframe.js';
import { site } from '../support/chadbox.js';

/** A folder with tos360/system.aws, ibsys/, streams/ and configs/, as docs/tested.md describes it. */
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
  box.write('tos.cnf', `${statements.join('\n')}\n`);
  // With EXTERNALGUI it takes panel commands from a pipe.
  const hercules = spawn('hercules', ['-f', 'tos.cnf', 'EXTERNALGUI'], {
    cwd: box.folder,
    stdio: ['pipe', 'pipe', 'ignore'],
  });
  const closed = once(hercules, 'close');
  onTestFinished(() => (hercules.kill('SIGKILL'), closed));
  let log = '';
  hercules.stdout.on('data', (text) => (log += text));
  const type = (command) => hercules.stdin.write(`${command}\n`);
  let answered = 0;
  const answer = async (reply) => {
    await expect.poll(() => log.split('HHC1C001A').length - 1).toBeGreaterThan(answered);
    answered++;
    type(`/${reply}`);
  };

  let serving = await box.serve();
  await expect.poll(() => log).toContain('connected to device 000E');
  type('ipl 180');
  // The supervisor waits for the console's request key, and says nothing until then.
  while (!log.includes('0I10A')) await setTimeout(3000).then(() => log.includes('0I10A') || type('/'));
  for (const reply of ['set date=01/01/75,clock=00/00/00', 'log', '']) await answer(reply);
  await expect.poll(() => log).toContain('INTERV REQ SYSRDR');
  return {
    box,
    answer,
    log: () => log,
    async restart() {
      await box.op('shutdown');
      await serving.closed;
      serving = await box.serve();
    },
    /** Everything that has been said since the last start. */
    said: () => serving.said.stderr,
    /** Stops `serve`, and starts the appliance in this process, where its spool can be read. */
    async takeOver() {
      await serving.kill('SIGTERM');
      return box.start();
    },
  };
}
