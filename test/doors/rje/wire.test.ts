import { Duplex } from 'node:stream';
import fc from 'fast-check';
import { expect, onTestFinished, test, vi } from 'vitest';
import { BadCommand } from '../../../src/dispatch/net-cards.js';
import { TelnetConnection } from '../../../src/doors/rje/server/telnet-connection.js';
import { parseCommand } from '../../../src/doors/rje/wire/command.js';
import {
  decodeRecords,
  encodeEnd,
  encodeMarker,
  encodeRecord,
} from '../../../src/doors/rje/wire/ftp-modes.js';
import { formatReply } from '../../../src/doors/rje/wire/reply.js';
import { Telnet } from '../../../src/doors/rje/wire/telnet.js';
import { gather } from '../../../src/media/batches.js';

const bytes = (text) => Buffer.from(text, 'latin1');
const linesIn = (text) => new Telnet().push(bytes(text)).events.map((event) => event.text ?? event.kind);
const cutAt = (all, cuts) => {
  const places = [0, ...cuts.map((cut) => cut % (all.length + 1)).sort((a, b) => a - b), all.length];
  return places.slice(1).map((end, index) => all.subarray(places[index], end));
};

test.each([
  ['A\r\nB\r\n', ['A', 'B']],
  ['A\nB\n', ['A', 'B']],
  ['A\r\nB\nC\rD\r\0E\r\n', ['A', 'BCDE']],
  ['AX\bB\xff\xf7C\r\nNO\xff\xf8YES\r\n', ['AC', 'YES']],
  ['A\xff\xfa\x18\x00\r\n\xff\xff\xff\xf0B\xff\xf1\r\n', ['AB']],
  [`${'X'.repeat(4097)}\r\nA\r\n\xff\xf6`, ['too-long', 'A', 'are-you-there']],
])('the lines of Telnet bytes, case %#', (text, lines) => expect(linesIn(text)).toEqual(lines));

test('options are refused, and a refusal gets no answer', () => {
  const { answer } = new Telnet().push(bytes('\xff\xfb\x18\xff\xfd\x03\xff\xfd\x01\xff\xfc\x18\xff\xfe\x03'));
  expect(answer.toString('hex')).toBe('fffe18fffc03fffc01');
});

test('a line that is left unfinished gets 301 after a minute', async () => {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  onTestFinished(() => vi.useRealTimers());
  let sent = '';
  const socket = new Duplex({ read() {}, write: (chunk, _, done) => done(void (sent += chunk)) });
  socket.push('BYE\r\nSTA');
  expect(await new TelnetConnection(socket).next()).toMatchObject({
    text: 'BYE',
  });
  vi.advanceTimersByTime(60_000);
  expect(sent).toMatch(/^301 /);
});

test('any bytes give the same lines wherever they are split, and each is a command or a 50x', () => {
  const words =
    'USER INPUT OUT CHANGE BACK ALTER ABORT STATUS PORT (S) (H) = = : / , @ NE 7 H1F job3 \r\n \r\n \xff'.split(
      ' ',
    );
  const piece = fc.oneof(fc.constantFrom(...words, ' ', ' ').map(bytes), fc.uint8Array({ maxLength: 3 }));
  const stream = fc.oneof(
    fc.array(piece, { size: 'medium' }).map(Buffer.concat),
    fc.uint8Array({ size: 'large' }),
  );
  fc.assert(
    fc.property(stream, fc.array(fc.nat()), (given, cuts) => {
      const all = Buffer.concat([given, bytes('\r\n')]);
      const { events } = new Telnet().push(all);
      const telnet = new Telnet();
      expect(cutAt(all, cuts).flatMap((chunk) => telnet.push(chunk).events)).toEqual(events);
      for (const { text = '' } of events) {
        try {
          const command = parseCommand(text);
          expect((command.pathname ?? command.fate?.pathname)?.file ?? '').not.toMatch(/\p{Cc}/u);
        } catch (error) {
          if (!(error instanceof BadCommand)) throw error;
          expect(formatReply({ code: error.reply, text: error.message })).toMatch(
            /^50[0-6] [ -~]+(\r\n {4}[ -~]+)*$/,
          );
        }
      }
    }),
    { numRuns: 1500 },
  );
});

const attributes = (transmission, ebcdic) => ({ attributes: { transmission, ebcdic } });

test.each([
  ['  uSeR   Al ', { verb: 'USER', text: 'Al' }],
  ['PASS == a  b', { verb: 'PASS', text: '= a  b' }],
  ['INUSER=x', { values: { INID: 'x' } }],
  ['INUSER x INPASS y z', { values: { INID: 'x', INPASS: 'y z' } }],
  ['OUTPASS my outuser is me', { values: { OUTPASS: 'my outuser is me' } }],
  ['input 7005', { pathname: { kind: 'socket', host: undefined, number: 7005 } }],
  ['INPUT = hostb , port 5', { pathname: { kind: 'port', host: 'hostb', number: 5 } }],
  ['INPUT=65,H1F:te', { pathname: { host: '65', number: 31, ...attributes('T', true) } }],
  ['INPUT=[::1],O17', { pathname: { host: '::1', number: 15 } }],
  [
    'INPATH B : a e / /x/My File,1:2 ',
    { pathname: { host: 'B', file: '/x/My File,1:2', ...attributes('A', true) } },
  ],
  [
    'OUT=:E/.sysprinter',
    { output: 'print', fate: { action: 'transmit', pathname: attributes(undefined, true) } },
  ],
  ['OUT puncher = (s)B:NE/a=b', { output: 'punch', fate: { action: 'save', pathname: { file: 'a=b' } } }],
  ['out = ( h )', { fate: { action: 'hold', pathname: undefined } }],
  ['CHANGE job123 puncher = (D)', { job: 'job123', output: 'punch', fate: { action: 'discard' } }],
  ['CHANGE 12=PORT7', { job: '12', output: 'print', fate: { pathname: { kind: 'port', number: 7 } } }],
  ['BACK 12', { count: 1, target: { job: '12', output: 'print' } }],
  ['BACK 12 punch', { count: 1, target: { job: '12', output: 'punch' } }],
  ['skip = D3 job12 punch', { control: 'SKIP', count: 3, target: { job: 'job12', output: 'punch' } }],
  ['BACK 2@PORT 7', { count: 2, target: { at: { kind: 'port', number: 7 } } }],
  ['ABORT@b/f', { control: 'ABORT', target: { at: { host: 'b', file: 'f' } } }],
  ['alter 12 priority=9', { job: '12', option: 'PRIORITY', priority: 9 }],
  ['OP', { values: { OP: '' } }],
])('reads %j', (line, command) => expect(parseCommand(line)).toMatchObject(command));

test('records are framed as RFC 959 shows', () => {
  const hex = (mode, text) => encodeRecord({ mode, filler: 0x20 }, bytes(text)).toString('hex');
  expect(hex('block', '1HI')).toBe('800003314849');
  expect(hex('compressed', '1HI    ****')).toBe('03314849c40080842a');
});

test.each(['block', 'compressed'])(
  '%s mode gives back any records, and notices a missing end',
  async (name) => {
    const mode = { mode: name, filler: 0x40 };
    const run = fc.tuple(fc.constantFrom(0, 0x40, 0xc1, 0xff), fc.integer({ min: 1, max: 130 }));
    const record = fc.oneof(
      fc.uint8Array({ minLength: 1, maxLength: 300, size: 'max' }).map((some) => Buffer.from(some)),
      fc
        .array(run, { minLength: 1 })
        .map((runs) => Buffer.concat(runs.map(([byte, n]) => Buffer.alloc(n, byte)))),
    );
    await fc.assert(
      fc.asyncProperty(fc.array(record), fc.array(fc.nat()), async (records, cuts) => {
        const body = Buffer.concat(
          records.flatMap((one) => [encodeMarker(mode, bytes('7')), encodeRecord(mode, one)]),
        );
        expect(
          await gather(decodeRecords(mode, cutAt(Buffer.concat([body, encodeEnd(mode)]), cuts))),
        ).toEqual(records);
        await expect(gather(decodeRecords(mode, [body]))).rejects.toThrow('no end-of-file mark');
      }),
      { numRuns: 50 },
    );
  },
);
