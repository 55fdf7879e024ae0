import { expect, test } from 'vitest';
import { loadingOf } from '../../../src/media/tape/loaders.js';
import { caseFile, hex, saying } from '../streams.js';
import { absoluteBlock, binTape, novaBlock, TITLE } from './loader-tapes.js';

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

test.each([24, 30, 60])('a form feed before %i blank rows is no block, though its sum is right', (blanks) => {
  const tape = Buffer.concat([hex('0000 0c'), Buffer.alloc(blanks), Buffer.from('\tCLR\tR0\r\n'.repeat(9))]);
  expect(loadingOf(tape)).toBeUndefined();
});

test("a Nova's blocks of data, of one repeated word and of the start address are verified", () => {
  const tape = Buffer.concat([
    novaBlock(-2, 0o400, [0o63077, 5]),
    novaBlock(-40, 0o500, [7]),
    novaBlock(1, 0o400),
  ]);
  expect(loadingOf(tape)).toMatchObject({ format: 'nova-absolute', verified: 3, faults: [] });
  expect(loadingOf(tape.fill(9, 8, 9)).faults).toEqual(saying(/^rows 1-10: the checksum is/));
});

test('blocks are found after a title or a loader, but one alone is not enough', () => {
  expect(loadingOf(Buffer.concat([TITLE, WHOLE]))).toMatchObject({
    format: 'dec-absolute',
    verified: 3,
    notes: saying(/^rows 21-39 come before the first block/),
  });
  expect(loadingOf(Buffer.concat([TITLE, absoluteBlock(0o1000, [])]))).toBeUndefined();
});

test('after the last block, a misread program is a fault, and rows that only open like a block are not', () => {
  const misread = Buffer.from(WHOLE).fill(9, 14, 15);
  expect(loadingOf(Buffer.concat([WHOLE, misread]))).toMatchObject({
    verified: 5,
    faults: saying(/checksum/),
  });
  const joined = Buffer.concat([
    novaBlock(-1, 0o400, [5]),
    novaBlock(1, 0o400),
    hex('ffff 0102 0304 0506 0708'),
  ]);
  expect(loadingOf(joined)).toMatchObject({ faults: [], notes: saying(/^row 15: the rest follows/) });
});
