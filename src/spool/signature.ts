/*
 * A signature is a Bloom filter of the runs of three and of five characters in some text. It can show that a search is
 * not in that text, at a cost that depends on neither of them. The text cannot be read back from it.
 */

/** The index tests a byte with SQL's `unicode`, which reads only an ASCII byte as it is. */
const BITS_PER_BYTE = 7;
/** Each size is a power of two, so that a large signature can be folded into a small one. */
const [MIN_BYTES, MAX_BYTES] = [16, 32 * 1024];
/** At most a third of the bits are set, unless the signature is as large as it can be. */
const BITS_PER_MARK = 2.5;

export const MIN_SIGNED_LENGTH = 3;
/** How many of a search's marks are looked for. */
export const PROBES = 32;

/** One bit of a signature. `place` is taken modulo the size of the signature. */
export type Probe = readonly [place: number, mask: number];

export class SignatureWriter {
  private readonly bytes = new Uint8Array(MAX_BYTES);
  private marks = 0;

  add(text: string): void {
    const { bytes } = this;
    forEachHash(text, (hash) => {
      const place = hash & (MAX_BYTES - 1);
      const before = bytes[place] ?? 0;
      const after = before | maskOf(hash);
      if (after === before) return;
      bytes[place] = after;
      this.marks++;
    });
  }

  /** Returns the signature of what has been added, and starts another. */
  take(): Buffer {
    let size = MIN_BYTES;
    while (size < MAX_BYTES && size * BITS_PER_BYTE < this.marks * BITS_PER_MARK) size *= 2;
    const words = new Int32Array(this.bytes.buffer);
    const folded = new Int32Array(size / Int32Array.BYTES_PER_ELEMENT);
    for (let at = 0; at < words.length; at++) {
      const place = at & (folded.length - 1);
      folded[place] = (folded[place] ?? 0) | (words[at] ?? 0);
    }
    this.bytes.fill(0);
    this.marks = 0;
    return Buffer.from(folded.buffer);
  }
}

/** Bits that are set in the signature of whatever has this text in it. They come from all along the text. */
export function probesFor(text: string): Probe[] {
  const distinct = new Set<number>();
  forEachHash(text, (hash) => distinct.add(hash));
  const hashes = [...distinct];
  // Neighbouring runs are mostly present or absent together, so the first probes are taken from far apart.
  return Array.from({ length: PROBES }, (_, at) => {
    const hash = hashes[Math.floor((((at * 13) % PROBES) * hashes.length) / PROBES)] ?? 0;
    return [hash & (MAX_BYTES - 1), maskOf(hash)];
  });
}

/** A run of three has two hashes, since a short search has few runs to go by. */
function forEachHash(text: string, use: (hash: number) => void): void {
  let [first, second, third, fourth] = [0, 0, 0, 0];
  for (let at = 0; at < text.length; at++) {
    const fifth = text.charCodeAt(at);
    const three = mix((third << 20) ^ (fourth << 10) ^ fifth);
    if (at >= 2) {
      use(three);
      use(mix(three));
    }
    if (at >= 4) use(mix(three ^ (first << 16) ^ second));
    first = second;
    second = third;
    third = fourth;
    fourth = fifth;
  }
}

function mix(value: number): number {
  const product = Math.imul(value ^ (value >>> 15), 0x2c1b3c6d);
  return product ^ (product >>> 15);
}

function maskOf(hash: number): number {
  return 1 << (((hash >>> 16) * BITS_PER_BYTE) >>> 16);
}
