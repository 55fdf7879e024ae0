import { decodeHead, encodingOf } from '../media/encoding.js';

/** How much of the start of a file is examined. */
export const SNIFFED_BYTES = 4096;

// Drivers put a Ctrl-D or blank lines before PostScript. "%!TeX" opens a LaTeX source, which is text.
const SIGNATURES = [
  [/^(?:\xef\xbb\xbf)?[\0\x04\s]*%!(?!\s*(?:tex|bib))|^\xc5\xd0\xd3\xc6/i, 'PostScript'],
  [/^(?:\xef\xbb\xbf)?[\0\x04\s]*%PDF-/, 'a PDF'],
  [/\x1b%-12345X|^@PJL|^\0*\x1bE\x1b[&*(%]/, 'PJL or PCL, for a laser printer'],
  [/^(?:RaS[t23]|[t23]SaR|UNIRAST\0)[^]{0,64}\0/, 'a raster page'],
  [/^(?:\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\0|MM\0\*)/, 'a picture'],
  [/^(?:PK\x03\x04|\x1f\x8b\x08)/, 'a compressed file'],
] as const;

// Bell, escape, NUL padding and the controls that move paper, DEC's DLE to DC4 among them, all occur in honest listings.
const STRAY_CONTROLS = /[\x01-\x06\x0e\x0f\x15-\x19\x1c-\x1f]/g;
/** Random bytes have 7% of these. */
const MAX_STRAYS = 0.03;
/** This many are let pass, however short the file is. */
const FEW_STRAYS = 8;

/** What a file is, if its start shows that it is not text. */
export function notText(start: Buffer): string | undefined {
  const head = start.subarray(0, SNIFFED_BYTES);
  const opening = head.toString('latin1');
  const known = SIGNATURES.find(([signature]) => signature.test(opening));
  if (known) return known[1];
  const text = decodeHead(head, encodingOf(head));
  const strays = text.match(STRAY_CONTROLS)?.length ?? 0;
  return strays > FEW_STRAYS && strays > MAX_STRAYS * text.length ? 'binary data' : undefined;
}
