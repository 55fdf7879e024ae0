import { encodeEbcdic, type CodePage } from '../../media/code-page.js';
import { decodeHead, encodingOf } from '../../media/encoding.js';
import { inGlyphsOf } from '../../media/glyphs.js';

interface Address {
  readonly from: string;
  readonly to: string;
  readonly date: string;
  readonly subject?: string | undefined;
}

/** A value may have several lines, as a postal address does. */
export function addressPage({ from, to, date, subject }: Address): string {
  const fields = Object.entries({ FROM: from, TO: to, DATE: date, SUBJECT: subject });
  const lines = fields.flatMap(([name, value]) =>
    (value?.split(/\r?\n/) ?? []).map(
      (line, at) =>
        (at === 0 ? `${name}: ` : ' '.repeat(name.length + 2)) +
        inGlyphsOf({ glyphs: 'unicode', lowerCase: true }, line),
    ),
  );
  return `${lines.join('\n')}\n\f`;
}

/** A text file in any of today's encodings. CR alone ends lines only in a file that has no LF. */
export function textOfFile(bytes: Buffer): string {
  const text = decodeHead(bytes, encodingOf(bytes));
  const lines = text.includes('\n') ? text : text.replaceAll('\r', '\n');
  return /[\n\f]$/.test(lines) ? lines : `${lines}\n`;
}

/** Network ASCII, or EBCDIC if a code page is given. Lines end in CR LF, and a missing glyph gets its stand-in. */
export function onTheWire(text: string, codePage?: CodePage): Buffer {
  const paper = { glyphs: codePage ? 'latin1' : 'ascii', lowerCase: true } as const;
  const plain = text
    .replace(/[^\0-\x1f\x7f]+/g, (run) => inGlyphsOf(paper, run))
    .replace(/\r{0,2}\n/g, '\r\n');
  return Buffer.from(codePage ? encodeEbcdic(plain, codePage) : plain);
}
