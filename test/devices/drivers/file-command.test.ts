import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { FileCommand } from '../../../devices/drivers/file-command.js';
import { readPdf } from '../../media/pdf-reader.js';
import { site } from '../../support/chadbox.js';
import { scratch } from '../../support/scratch.js';

const node = (program, ...words) => [process.execPath, '-e', program, ...words];
const RECORD = `fs.appendFileSync('ran', JSON.stringify(process.argv.slice(1)) + '\\n')`;

test("a program that fails is the device's fault, and once it works it gets the one file once", async () => {
  const lp = node(
    `if (!fs.existsSync('mended')) { console.error('no such printer'); process.exit(3) } ${RECORD}`,
    '$HOME; *',
  );
  const box = site(
    `[devices.office]\nprofile = "pdf-1403"\nlink = "folder:out"\nsheet = "letter"\ncommand = ${JSON.stringify(lp)}`,
  );
  await box.start();
  const device = async () => (await box.op('devices'))[0];
  await box.op('test', 'office');
  await expect.poll(device).toMatchObject({
    state: 'fault',
    fault: {
      code: 'command',
      message: expect.stringMatching(/^0001.*pdf is written, but .* status 3 \(no such printer\)/),
    },
  });
  box.write('mended', '');
  await expect.poll(device).toMatchObject({ state: 'idle' });
  const files = readdirSync(join(box.folder, 'out')).map((name) => join(box.folder, 'out', name));
  expect(JSON.parse(readFileSync(join(box.folder, 'ran'), 'utf8'))).toEqual(['$HOME; *', ...files]);
  expect(readPdf(readFileSync(files[0])).size).toEqual([792, 612]);
});

/** Runs a command until it has been paused three times, and tells what the operator saw. */
async function faultsOf(command, max_seconds = 60) {
  const [folder, stop, faults, pauses] = [scratch(), new AbortController(), [], []];
  const sleep = async (pause) => {
    if (pauses.push(pause) === 3) throw new Error('stopped');
  };
  const panel = { fault: ({ message }) => faults.push(message), clear() {} };
  const outcome = await new FileCommand({ command, max_seconds }, folder, { sleep })
    .runOn('/out/$& a.pdf', panel, stop.signal)
    .then(
      () => 'done',
      ({ message }) => message,
    );
  const ran = existsSync(join(folder, 'ran')) ? readFileSync(join(folder, 'ran'), 'utf8') : '';
  return { outcome, faults, pauses, ran };
}

test('{file} says where the path goes', async () => {
  expect(await faultsOf(node(RECORD, 'if={file}', 'last'))).toMatchObject({
    outcome: 'done',
    ran: '["if=/out/$& a.pdf","last"]\n',
  });
});

test('a program that is not there is tried again, less and less often', async () => {
  expect(await faultsOf(['./absent'])).toMatchObject({
    faults: Array(3).fill(expect.stringContaining('./absent was not found')),
    pauses: [2000, 4000, 8000],
  });
});

test('a program that runs out of time may have printed, so it is not run again unasked', async () => {
  expect(await faultsOf(node('setInterval(() => {}, 1000)'), 0.05)).toMatchObject({
    outcome: 'stopped',
    faults: [expect.stringMatching(/max_seconds.*may have done its work/)],
  });
});
