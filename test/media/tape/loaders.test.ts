import { expect, test } from 'vitest';
import { loadingOf } from '../../../src/media/tape/loaders.js';
import { caseFile, hex, saying } from '../streams.js';
import { absoluteBlock, binTape } from './loader-tapes.js';

test("a BIN tape's checksum leaves out field settings and remarks between rub-outs", () => {
  const tape = binTape();
  const remarked = Buffer.concat([tape.subarray(0, 24), hex('ff c5d280 ff'), tape.subarray(24)]);
  expect(loadingOf(remarked)).toMatchObject({ format: 'dec-bin', verified: 1, faults: [] });
  expect(loadingOf(Buffer.concat([tape, tape])).verified).toBe(2);
});

test('any one wrong hole in the data of a BIN tape is found, as is a lost row', () => {
  for (let row = 22; row < 36; row++) {
    for (let channel = 0; channel < 6; channel++) {
      const tape = binTape();
      tape[row] ^= 1 << channel;
      expect(loadingOf(tape).faults).toEqual(saying(/the checksum is/));
    }
  }
  expect(loadingOf(Buffer.from([...binTape()].toSpliced(25, 1))).faults).toEqual(saying(/lost or gained/));
});

test('a RIM tape has no checksum to be wrong', () => {
  const tape = hex('8080 42003b00 42010a05 42023c02 8080');
  expect(loadingOf(tape)).toMatchObject({ format: 'dec-rim', verified: 0, faults: [] });
});

const BLOCKS = [
  Buffer.alloc(8),
  absoluteBlock(0o1000, [1, 2]),
  Buffer.alloc(3),
  absoluteBlock(0o1002, [3, 4]),
];
const WHOLE = Buffer.concat([...BLOCKS, absoluteBlock(0o1000, [])]);

test.each([
  ['whole', WHOLE, 3, []],
  ['misread', Buffer.from(WHOLE).fill(9, 14, 15), 2, [/^rows 9-17: the checksum is/]],
  ['torn between blocks', Buffer.concat(BLOCKS), 2, [/ends the tape is missing/]],
  ['torn in a block', WHOLE.subarray(0, -3), 2, [/ends inside the block/]],
  ['without its last checksum', WHOLE.subarray(0, -1), 2, []],
])('an absolute tape that is %s', (_, tape, verified, faults) => {
  expect(loadingOf(tape)).toMatchObject({ format: 'dec-absolute', verified, faults: saying(...faults) });
});

test.each([
  ['hp-absolute', '0000 0200 0040 1111 2222 3373 0000 0100 0002 a840 a842 13'],
  ['hp-relocatable', '0500 2000 2003 0001 0002 0000 0400 a000 a000 0000'],
])('%s records are verified', (format, digits) => {
  expect(loadingOf(hex(digits))).toMatchObject({ format, verified: 2, faults: [] });
});

test.each(['binary-a.ptp', 'fiodec.ptp', 'mark-parity.log'])('%s is in no format', (name) => {
  expect(loadingOf(caseFile(name))).toBeUndefined();
});
