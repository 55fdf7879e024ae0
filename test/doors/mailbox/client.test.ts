import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { sendMail } from '../../../src/doors/mailbox/client.js';
import { onTheWire, textOfFile } from '../../../src/doors/mailbox/compose.js';
import { DIALECTS } from '../../../src/doors/mailbox/dialect.js';
import { chadbox } from '../../support/chadbox.js';
import { doorRig, textPrinter } from '../rig.js';
import { ACK, control, data, END, hex, transparent } from './bytes.js';

const WIDE = 'W'.repeat(100);
const LETTER = {
  box: '144',
  type: 'ascii',
  fullWidth: true,
  infinite: false,
  content: Buffer.from('HI\r\n'),
};

/** An appliance whose config names the port that it took, as a user's does. */
async function mailbox(more = '') {
  const box = await doorRig(`[mailbox]\nlisten = "127.0.0.1:0"\n${more}`);
  const server = `127.0.0.1:${box.port('mailbox')}`;
  box.write('chadbox.toml', `[mailbox]\nlisten = "${server}"\n${more}\n${textPrinter('lp1')}`);
  return { ...box, server, mail: (args, input) => chadbox(['mail', ...args], { cwd: box.folder, input }) };
}

/** A mail box that offers these modes, and answers once it has heard what is expected. */
async function scripted(receives, expected, answer) {
  const server = createServer({ allowHalfOpen: true }, (socket) => {
    let heard = '';
    socket.on('error', () => {}).write(hex(`B3 3F ${receives}`), 'latin1');
    socket.setEncoding('latin1').on('data', (text) => {
      if (!expected.startsWith((heard += text))) socket.destroy();
      else if (heard === expected) socket.end(answer, 'latin1');
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  return { host: '127.0.0.1', port: server.address().port };
}

test('mails standard input with an address page, and a file at full width in EBCDIC', async () => {
  const box = await mailbox();
  const sent = await box.mail(['--to', 'Bo\nRoom 2', '--from', 'Al', '--subject', 'Té\fa'], `${WIDE}\n`);
  expect(sent).toEqual({ status: 0, stdout: `delivered to box 0 at ${box.server}\n`, stderr: '' });
  await box.mail([box.write('wide.txt', `${WIDE}¬`), '--width', 'full', '--type', 'ebcdic', '--no-address']);
  const [first, second] = await box.printed(2);
  expect(first).toMatch(/^FROM: Al\nTO: Bo\n {4}Room 2\nDATE: [-\d :]+\nSUBJECT: Te\?a\n\fW{72}\nW{28}\n$/);
  expect(second).toBe(`${WIDE}¬\n`);
});

test('in RFC 278 the address page comes twice', async () => {
  const box = await mailbox('dialect = "rfc278"\nboxes = { rww = "lp1" }');
  await box.mail(['--box', 'rww', '--page', 'infinite'], 'HI\n'.repeat(70));
  const [address, again, text] = (await box.printed())[0].split('\f');
  expect([address, text]).toEqual([again, 'HI\n'.repeat(70)]);
  expect(address).toContain('TO: BOX RWW');
});

test('a PDF goes only as binary, and comes back the same', async () => {
  const box = await mailbox('max_bytes = 3_000_000');
  const pdf = Buffer.from(`%PDF-1.4${'\x90\x03\0\xff'.repeat(600_000)}`, 'latin1');
  box.write('a.pdf', pdf);
  expect(await box.mail(['a.pdf'])).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('a.pdf: it is a PDF'),
  });
  await box.mail(['a.pdf', '--type', 'binary', '--box', '9']);
  await box.run('op', 'save', '1', 'b.pdf');
  expect(readFileSync(join(box.folder, 'b.pdf')).equals(pdf)).toBe(true);
});

test.each([
  ['rfc221', 'rfc221', /refused: it is over max_bytes, 1000000/],
  ['rfc221', 'rfc278', /another dialect/],
  ['rfc278', 'rfc221', /another dialect/],
])('a box in %s tells a client in %s what is wrong', async (theirs, ours, message) => {
  const box = await mailbox(`dialect = "${theirs}"`);
  const server = { host: '127.0.0.1', port: box.port('mailbox') };
  await expect(sendMail(server, DIALECTS[ours], { ...LETTER, content: Buffer.alloc(9e6) })).rejects.toThrow(
    message,
  );
});

const [width, request] = ['\x5a\xd2', '\x0bNETMAIL\x90'];
const inDle = transparent('\xb9', width) + transparent('\xb9', request);

test.each([
  ['3F', control(width, 0) + control(request, 1) + data('HI\r\n', 2) + END],
  ['0C', inDle + transparent('\xb1', 'HI\r\n') + END],
  ['09', `${inDle}\xb0HI\r\n`],
])('sends in the best of the modes %s, and needs the acknowledge', async (receives, bytes) => {
  const send = async (answer) =>
    sendMail(await scripted(receives, hex('B3 3D 3F') + bytes, answer), DIALECTS.rfc221, LETTER);
  await expect(send(transparent('\xb9', ACK))).resolves.toBeUndefined();
  await expect(send('')).rejects.toThrow('the item may have arrived');
});

test('a bad box is bad usage', async () => {
  expect(await chadbox(['mail', '--box', '256'])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('0 to 255'),
  });
});

test.each([
  Buffer.from('café\n“two”'),
  Buffer.from('\ufeffcafé\r\n“two”\r\n', 'utf16le'),
  Buffer.from('caf\xe9\r\x93two\x94\r\x1a', 'latin1'),
])('a file goes as network ASCII however it was saved (%#)', (bytes) => {
  expect(onTheWire(textOfFile(bytes)).toString('latin1')).toBe('cafe\r\n"two"\r\n');
});
