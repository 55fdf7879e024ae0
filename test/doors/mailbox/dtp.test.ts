import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { decodeControl } from '../../../src/doors/mailbox/control-transactions.js';
import { DIALECTS } from '../../../src/doors/mailbox/dialect.js';
import { DtpDecoder } from '../../../src/doors/mailbox/dtp-decoder.js';
import { DtpEncoder } from '../../../src/doors/mailbox/dtp.js';
import { exchange, doorRig } from '../rig.js';
import { ACK, append, control, data, END, HELLO, hex, item, replies, transparent } from './bytes.js';

/** The events, with each transaction's data in one piece. */
function decode(dtp, bytes, step = bytes.length) {
  const decoder = new DtpDecoder(dtp);
  const events = [];
  for (let at = 0; at < bytes.length; at += step) events.push(...decoder.push(bytes.subarray(at, at + step)));
  return [...events, ...decoder.end()].reduce((joined, event) => {
    if (event.kind !== 'data' || joined.at(-1).kind !== 'data') return [...joined, event];
    return [...joined.slice(0, -1), { ...event, bytes: Buffer.concat([joined.at(-1).bytes, event.bytes]) }];
  }, []);
}

const latin1 = (text) => Buffer.from(text, 'latin1');
const telling = fc.oneof(
  fc.constantFrom(0, 3, 8, 0x90, 0xff),
  fc.integer({ min: 0xb0, max: 0xbb }),
  fc.nat(255),
);
const info = fc.array(telling).map((bytes) => String.fromCharCode(...bytes));
/** Pure noise loses sync at once, so most of this is transactions with noise in and between them. */
const noise = fc
  .array(
    fc.oneof(
      info,
      info.map((text) => data(text)),
      info.map((text) => control(text)),
      info.map((text) => transparent('\xb1', text)),
      fc.tuple(fc.nat(3), fc.nat(7)).map(([number, filler]) => data('AB', number, filler)),
      fc.constantFrom(append(), append(1), END, ...['B600', 'B601', 'B60F', 'B403', 'B7', 'B0'].map(hex)),
    ),
  )
  .map((parts) => parts.join(''));
const step = fc.integer({ min: 1, max: 12 });

describe.each(['rfc221', 'rfc278'])('%s', (name) => {
  const dialect = DIALECTS[name];

  test('any bytes give the same events however they are cut, and none after a fatal fault', () => {
    fc.assert(
      fc.property(noise, step, (text, size) => {
        const events = decode(dialect.dtp, latin1(text));
        expect(decode(dialect.dtp, latin1(text), size)).toEqual(events);
        expect(events.slice(0, -1).filter(({ fatal }) => fatal)).toEqual([]);
      }),
      { numRuns: 1000 },
    );
  });

  test('any bytes are some control transaction', () => {
    fc.assert(
      fc.property(
        fc.constantFrom('', '\0', '\x05MAIL\x1d', '\x0bNETMAIL', '\x5a', '\x09'),
        info,
        (start, rest) => {
          const { kind, box = '0' } = decodeControl(dialect, latin1(start + rest));
          expect(`${kind} ${box}`).toMatch(/^[a-z-]+ [A-Z\d.-]+$/);
        },
      ),
      { numRuns: 500 },
    );
  });

  test('what is encoded is decoded', () => {
    const transaction = fc.tuple(
      fc.constantFrom('data', 'control'),
      fc.constantFrom('counted', 'dle'),
      info.map(latin1),
    );
    fc.assert(
      fc.property(fc.array(transaction), step, (sent, size) => {
        const encoder = new DtpEncoder(dialect.dtp);
        const bytes = sent.flatMap((parts) => [encoder.transaction(...parts), encoder.separator('record')]);
        expect(decode(dialect.dtp, Buffer.concat(bytes), size)).toEqual(
          sent.flatMap(([channel, , given]) => [
            channel === 'control' ? { kind: channel, info: given } : { kind: 'data-start' },
            ...(channel === 'data' && given.length > 0
              ? [{ kind: channel, bytes: given, spareBits: 0 }]
              : []),
            { kind: 'separator', level: 'record' },
          ]),
        );
      }),
    );
  });

  test('sequence numbers wrap', () => {
    const [encoder, decoder] = [new DtpEncoder(dialect.dtp), new DtpDecoder(dialect.dtp)];
    const bytes = Array.from({ length: 0x10002 }, () =>
      encoder.transaction('data', 'counted', Buffer.alloc(0)),
    );
    expect(bytes.at(-1).readUInt16BE(5)).toBe(1);
    expect(decoder.push(Buffer.concat(bytes)).filter(({ kind }) => kind === 'fault')).toEqual([]);
  });
});

test('filler is skipped, and a control transaction has a greatest size', () => {
  const { dtp } = DIALECTS.rfc221;
  expect(decode(dtp, latin1(hex('BA 000008 00 0000 00 10 0A FFFF')))).toEqual([
    { kind: 'control', info: latin1(ACK) },
  ]);
  expect(decode(dtp, latin1(control('X'.repeat(1025))))).toEqual([{ kind: 'fault', code: 0, fatal: true }]);
});

test('the door outlives any bytes, and keeps no file that no job owns', async () => {
  const box = await doorRig('[mailbox]\nlisten = "127.0.0.1:0"', '');
  const send = (text) => exchange(box.port('mailbox'), HELLO + text);
  await fc.assert(
    fc.asyncProperty(
      noise,
      async (text) => void expect(await send(append() + text)).toMatch(/^\xb3\x30\x3f/),
    ),
  );
  expect(await send(item('STILL HERE'))).toBe(replies(ACK));
  expect(box.documents()).toHaveLength((await box.op('mail')).length);
});
