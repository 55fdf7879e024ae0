import { decodeEbcdic, encodeEbcdic, type CodePage } from '../../media/code-page.js';

/** The values of Hercules' CODEPAGE statement that we can undo. */
export const HERCULES_CODEPAGES = ['default', '819/037', '819/500', '819/1047'] as const;
type HerculesCodePage = (typeof HERCULES_CODEPAGES)[number];

const EBCDIC_SIDE = { '819/037': '037', '819/500': '500', '819/1047': '1047' } as const;

/**
 * For ASCII, Hercules' default table is code page 1047, except that the bar becomes the broken bar, 6A, which no
 * compiler takes. These are its host bytes for that, and for the signs that 1047 has outside ASCII or 037 has elsewhere.
 */
const DEFAULT_TABLE: readonly (readonly [host: number, ebcdic: number])[] = [
  [0x7c, 0x6a],
  [0xd7, 0x4f],
  [0xd6, 0x4a],
  [0x9b, 0xb0],
  [0xaa, 0xba],
  [0xb3, 0xbb],
];

/**
 * With no code page chosen, each sign gets the code that the guest's compilers look for: the 029's bar, not sign and
 * cent, and the brackets of IBM's text print train. Decks typed in ASCII have `^` for `¬`, so the two share a code.
 */
const PLAIN_OUT: Readonly<Record<string, string>> = { '|': '\xd7', '¬': '^', '¢': '\xd6' };
const PLAIN_IN: Readonly<Record<string, string>> = {
  '\xd7': '|',
  '^': '¬',
  '\xd6': '¢',
  '\x9b': '^',
  '\xaa': '[',
  '\xb3': ']',
};
/** A print position that the host left empty. */
const FILLER = /\xff/g;

/** Between our characters and the bytes of a Hercules device in `ascii` mode. */
interface Translation {
  encode(text: string): Buffer;
  decode(bytes: Uint8Array): string;
}

export function translation(guest: CodePage | undefined, hercules: HerculesCodePage): Translation {
  const inward = guest === undefined && hercules === 'default' ? PLAIN_IN : meanings(guest, hercules);
  const outward =
    inward === PLAIN_IN
      ? PLAIN_OUT
      : Object.fromEntries(Object.entries(inward).map(([byte, character]) => [character, byte]));
  const swap = (text: string, table: Readonly<Record<string, string>>): string =>
    text.replace(/[![\]^|\x80-\xff]/g, (character) => table[character] ?? character);
  return {
    encode: (text) => Buffer.from(swap(text, outward), 'latin1'),
    decode: (bytes) => swap(Buffer.from(bytes).toString('latin1').replace(FILLER, ''), inward),
  };
}

/** What each host byte means to the guest. */
function meanings(guest: CodePage | undefined, hercules: HerculesCodePage): Record<string, string> {
  const table = hercules === 'default' ? '1047' : EBCDIC_SIDE[hercules];
  const bytes = Array.from({ length: hercules === 'default' ? 0x80 : 0x100 }, (_, byte) => byte);
  const ebcdic = new Map(bytes.map((byte) => [byte, encodeEbcdic(String.fromCharCode(byte), table)[0] ?? 0]));
  if (hercules === 'default') for (const [host, code] of DEFAULT_TABLE) ebcdic.set(host, code);
  return Object.fromEntries(
    Array.from(ebcdic, ([host, code]) => [
      String.fromCharCode(host),
      decodeEbcdic(Uint8Array.of(code), guest ?? table),
    ]),
  );
}
