import fc from 'fast-check';
import { expect, test } from 'vitest';
import { JtmError } from '../../../src/doors/jtm/diagnostic.js';
import { decodeDocument } from '../../../src/doors/jtm/wire/documents.js';
import { encodePdu, PduReader } from '../../../src/doors/jtm/wire/module.js';
import { gather } from '../../../src/media/batches.js';
import { anyPdu } from './pdus.js';

const hex = (text) => Buffer.from(text.replaceAll(' ', ''), 'hex');

/** The PDUs in these bytes, or the code with which they are refused. Any other exception fails the test. */
function decoded(bytes, step = bytes.length) {
  const reader = new PduReader();
  const pdus = [];
  try {
    for (let at = 0; at < bytes.length; at += step) pdus.push(...reader.push(bytes.subarray(at, at + step)));
    return pdus;
  } catch (error) {
    if (!(error instanceof JtmError)) throw error;
    return error.diagnostic.code;
  }
}

const REFUSALS = ['sf-protocol-error', 'sf-not-supported', 'sf-too-large'];

function expectPdusOrRefusal(bytes) {
  const result = decoded(bytes);
  if (!Array.isArray(result)) expect(REFUSALS).toContain(result);
  else for (const pdu of result) expect(decoded(encodePdu(pdu))).toEqual([pdu]);
}

test('any PDUs come back as they were, in whatever pieces they arrive', () => {
  fc.assert(
    fc.property(fc.array(anyPdu, { maxLength: 3 }), fc.integer({ min: 1, max: 200 }), (pdus, step) => {
      expect(decoded(Buffer.concat(pdus.map(encodePdu)), step)).toEqual(pdus);
    }),
  );
});

test('any bytes give PDUs or a diagnostic', () => {
  const likely = fc.constantFrom(
    0,
    1,
    2,
    4,
    0x19,
    0x30,
    0x80,
    0x81,
    0x82,
    0xa0,
    0xa1,
    0xa2,
    0xa7,
    0xa9,
    0xff,
  );
  const bytes = fc.array(fc.oneof(likely, likely, fc.nat(255)), { maxLength: 60, size: 'max' });
  fc.assert(
    fc.property(bytes, (list) => expectPdusOrRefusal(Buffer.from(list))),
    { numRuns: 3000 },
  );
});

test('a PDU with some bytes changed gives PDUs or a diagnostic', () => {
  const changes = fc.array(fc.tuple(fc.nat(), fc.nat(255)), { minLength: 1, maxLength: 3 });
  fc.assert(
    fc.property(anyPdu, changes, (pdu, list) => {
      const bytes = encodePdu(pdu);
      for (const [at, byte] of list) bytes[at % bytes.length] = byte;
      expectPdusOrRefusal(bytes);
    }),
    { numRuns: 600 },
  );
});

test.each(['text', 'print', 'binary'])('any bytes give a %s document or a diagnostic', async (type) => {
  const byte = fc.oneof(fc.constantFrom(0, 1, 2, 3, 4, 0x19, 0x23, 0x31, 0x39, 0x80, 0x81), fc.nat(255));
  await fc.assert(
    fc.asyncProperty(fc.array(byte, { maxLength: 12 }), async (list) => {
      const result = await gather(decodeDocument([Buffer.from(list)], type)).catch((error) => error);
      if (!Array.isArray(result)) expect(result.diagnostic.code).toBe('ue-disposal-error');
    }),
    { numRuns: 300 },
  );
});

const busy = { kind: 'refuse', value: { code: 'rl-timeout', text: 'HI', retrySeconds: 200 } };

test('the bytes of a PDU stay as they are', () => {
  expect(encodePdu(busy)).toEqual(hex('A7 0D 80 01 0F A1 04 19 02 48 49 82 02 00 C8'));
});

test('a message of any length and in any script is cut to fit, and not refused', () => {
  fc.assert(
    fc.property(fc.string({ unit: 'binary', maxLength: 1500, size: 'max' }), (text) => {
      const pdu = { kind: 'refuse', value: { code: 'rl-timeout', text: `…ß€${text}` } };
      expect(decoded(encodePdu(pdu))).toMatchObject([{ kind: 'refuse' }]);
    }),
    { numRuns: 30 },
  );
});

test('indefinite lengths, long lengths and strings in segments are BER too', () => {
  const bytes = hex('A7 80 80 81 01 0F A1 80 39 80 04 01 48 24 03 04 01 49 00 00 00 00 82 02 00 C8 00 00');
  expect(decoded(bytes, 1)).toEqual([busy]);
});

test.each([
  ['an unknown PDU', '8A 00', 'sf-not-supported'],
  ['an unknown field', 'A7 07 80 01 0F A1 00 85 00', 'sf-not-supported'],
  ['an unknown value', 'A7 05 80 01 63 A1 00', 'sf-not-supported'],
  ['a missing field', 'A7 03 80 01 0F', 'sf-protocol-error'],
  ['a field twice', 'A7 07 80 01 0F A1 00 A1 00', 'sf-protocol-error'],
  ['a negative number', 'A7 08 80 01 0F A1 00 82 01 FF', 'sf-protocol-error'],
  ['a control character', 'A7 08 80 01 0F A1 03 19 01 07', 'sf-protocol-error'],
  ['a NULL with contents', '81 01 00', 'sf-protocol-error'],
  ['nesting without end', 'A0 80'.repeat(40), 'sf-protocol-error'],
  ['too many values', `A2 80 ${'04 00'.repeat(20_000)}`, 'sf-too-large'],
  ['too many bytes', `82 84 7F FF FF FF ${'00'.repeat(1_100_000)}`, 'sf-too-large'],
])('refuses %s', (_, bytes, code) => {
  expect(decoded(hex(bytes))).toBe(code);
});
