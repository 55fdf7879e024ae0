// The directories of a TIFF, which describe its pictures. A JPEG's Exif has the same form.

/** Gives the bytes at a place in a file, or fewer where the file ends. */
export type ReadAt = (position: number, length: number) => Buffer;

/** A field's numbers. It has none if it is absent, or is of a type that is not a count, a size or a fraction. */
export type Directory = (tag: number) => number[];

/** The bytes in one value of the types BYTE, SHORT, LONG, RATIONAL and LONG8. */
const VALUE_BYTES: Readonly<Record<number, number>> = { 1: 1, 3: 2, 4: 4, 5: 8, 16: 8 };
const RATIONAL = 5;
const BIG_TIFF = 43;
const MAX_FIELDS = 4096;
/** A picture has no more strips than it has rows in all its channels. */
const MAX_VALUES = 200_000;

/** Throws a `RangeError` where the chain of directories leads out of the file. It may lead round in a circle. */
export function* directoriesOf(read: ReadAt): Iterable<Directory> {
  const head = read(0, 16);
  const isLittleEndian = head.toString('latin1', 0, 2) === 'II';
  const numberIn = (bytes: Buffer, at: number, size: number): number => {
    if (size === 8) return Number(isLittleEndian ? bytes.readBigUInt64LE(at) : bytes.readBigUInt64BE(at));
    return isLittleEndian ? bytes.readUIntLE(at, size) : bytes.readUIntBE(at, size);
  };
  const [word, countBytes] = numberIn(head, 2, 2) === BIG_TIFF ? [8, 8] : [4, 2];
  const fieldBytes = 4 + 2 * word;

  function valuesOf(field: Buffer): number[] {
    const type = numberIn(field, 2, 2);
    const size = VALUE_BYTES[type] ?? 0;
    const count = size && Math.min(numberIn(field, 4, word), MAX_VALUES);
    const bytes =
      count * size <= word ? field.subarray(4 + word) : read(numberIn(field, 4 + word, word), count * size);
    return Array.from({ length: size && Math.min(count, Math.floor(bytes.length / size)) }, (_, index) =>
      type === RATIONAL
        ? numberIn(bytes, index * size, 4) / numberIn(bytes, index * size + 4, 4)
        : numberIn(bytes, index * size, size),
    );
  }

  for (let at = numberIn(head, word, word); at > 0;) {
    const length = Math.min(numberIn(read(at, countBytes), 0, countBytes), MAX_FIELDS) * fieldBytes;
    const fields = read(at + countBytes, length + word);
    if (fields.length < length) throw new RangeError('a directory is cut short');
    yield (tag) => {
      for (let start = 0; start < length; start += fieldBytes)
        if (numberIn(fields, start, 2) === tag) return valuesOf(fields.subarray(start, start + fieldBytes));
      return [];
    };
    at = fields.length < length + word ? 0 : numberIn(fields, length, word);
  }
}
