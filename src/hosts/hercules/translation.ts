import { decodeEbcdic, EBCDIC_BLANK, encodeEbcdic, type CodePage } from '../../media/code-page.js';
import { NO_CHARACTER } from '../../media/code.js';

/** The values of Hercules' CODEPAGE statement that we can undo. */
export const HERCULES_CODEPAGES = ['default', '819/037', '819/500', '819/1047'] as const;
type HerculesCodePage = (typeof HERCULES_CODEPAGES)[number];

const EBCDIC_SIDE = { '819/037': '037', '819/500': '500', '819/1047': '1047' } as const;

/**
 * The host byte that Hercules' default table has for each EBCDIC code from 40 on, sixteen a row. For ASCII it is code
 * page 1047, except that the bar is the broken bar, 6A, which no compiler takes.
 */
const DEFAULT_TABLE = Buffer.from(
  [
    '20d4838485a0d58687a4d62e3c282bd7',
    '268288898aa18c8b8dd821242a293b5e',
    '2d2fd98edbdcdd8f80a57c2c255f3e3f',
    'de90dfe0e2e3e4e5e6603a2340273d22',
    'e7616263646566676869aeafe8e9eaec',
    'f06a6b6c6d6e6f707172f1f291f392f4',
    'f57e737475767778797aada8f65bf7f8',
    '9b9c9d9e9fb5b6acabb9aab3bc5dbebf',
    '7b414243444546474849ca939495a2cf',
    '7d4a4b4c4d4e4f505152da968197a398',
    '5ce1535455565758595afdeb99edeeef',
    '30313233343536373839fefb9af9faff',
  ].join(''),
  'hex',
);
/** A print position that the guest left empty. */
const FILLER = 0xff;
const GRAPHICS = Uint8Array.from({ length: FILLER - EBCDIC_BLANK }, (_, at) => EBCDIC_BLANK + at);

/** Between our characters and the bytes of a Hercules device in `ascii` mode. */
interface Translation {
  encode(text: string): Uint8Array;
  /** The host bytes that give the guest these very codes, all of which must be graphics. */
  encodeCodes(ebcdic: Uint8Array): Uint8Array;
  decode(bytes: Uint8Array): string;
}

export function isGraphic(code: number): boolean {
  return code >= EBCDIC_BLANK && code < FILLER;
}

/**
 * With no code page chosen, each sign gets the code that the guest's compilers look for: the 029's bar, not sign and
 * cent, and the brackets of IBM's text print train. Decks typed in ASCII have `^` for `¬`, so the two share a code.
 */
const PLAIN = {
  codesOf: (text: string) => encodeEbcdic(text.replaceAll('¬', '^'), '1047'),
  textOf: (codes: Uint8Array) => decodeEbcdic(codes, '037').replace('Ý', '[').replace('¨', ']'),
};

export function translation(chosen: CodePage | undefined, hercules: HerculesCodePage): Translation {
  const side = hercules === 'default' ? undefined : EBCDIC_SIDE[hercules];
  const guest = chosen ?? side;
  const encodeCodes = (codes: Uint8Array): Uint8Array =>
    side
      ? Buffer.from(decodeEbcdic(codes, side), 'latin1')
      : codes.map((code) => DEFAULT_TABLE[code - EBCDIC_BLANK] ?? 0);
  const graphics = guest ? decodeEbcdic(GRAPHICS, guest) : PLAIN.textOf(GRAPHICS);
  const meanings = new Map(Array.from(encodeCodes(GRAPHICS), (byte, at) => [byte, graphics[at]]));
  meanings.set(encodeCodes(Uint8Array.of(FILLER))[0] ?? 0, '');
  return {
    encode: (text) => encodeCodes(guest ? encodeEbcdic(text, guest) : PLAIN.codesOf(text)),
    encodeCodes,
    decode: (bytes) =>
      Buffer.from(bytes)
        .toString('latin1')
        .replace(/[![\]^|\x80-\xff]/g, (byte) => meanings.get(byte.charCodeAt(0)) ?? NO_CHARACTER),
  };
}
