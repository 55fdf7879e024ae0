import { deflateSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { encodeEbcdic } from '../../../src/media/code-page.js';
import { openSource } from '../../../src/media/source.js';
import { caseFile, hex } from '../streams.js';

const open = (bytes, options) => openSource([bytes], options);
const cards = (start, text) => Buffer.concat([hex(start), encodeEbcdic(text.padEnd(160 - start.length / 2))]);
const block = deflateSync(encodeEbcdic('A CARD'.padEnd(80)));
const longRecord = Buffer.concat([hex('c0'), ...Array(20).fill(hex('01 02 04 07 08 0b 0d 0e 10 13'))]);

test.each([
  [/an AWS tape; .*hetget/, caseFile('cards-on-tape.aws')],
  [/an AWS tape/, Buffer.concat([hex('0000 0000 4000'), caseFile('cards-on-tape.aws')])],
  [/a HET tape; .*hetget/, Buffer.concat([Uint8Array.of(block.length, 0, 0, 0, 0xa1, 0), block])],
  [/a SIMH tape; .*taperead/, caseFile('cards-on-tape.tap')],
  [/a SIMH tape/, hex('00000000 03000000 41424300 03000000')],
  [/an XMIT .*extractxmi/, cards('60e0', 'INMR01')],
  [/a VMARC .*vma/, cards('', ':CFF    ')],
  [/a seven-track tape/, longRecord],
  [/a tar archive/, Buffer.from(`${'deck'.padEnd(257, '\0')}ustar\0`)],
])('the file is %s', async (message, bytes) => {
  await expect(open(bytes)).rejects.toThrow(message);
});

test('an archive that travels as cards can still be read as them', async () => {
  expect((await open(cards('60e0', 'INMR01'), { from: 'ebcdic', examine: true })).format).toBe('ebcdic');
});
