import { MediaError } from '../error.js';
import { inLatin1, NOT_LATIN1_GRAPHIC, NOT_PLAIN_ASCII } from '../glyphs.js';
import { MAX_LINE_LENGTH } from '../lines.js';
import { CONSTRUCTED, headerOf, hexOf, TAG } from './ber.js';

// A GraphicString starts out as ASCII. ISO 2022's escapes bring in the right half of Latin-1, which has ¬ and ¢.
const DESIGNATE_LATIN1 = '\x1b-A';
const KNOWN_ESCAPES = /\x1b(?:-A|\(B|~)/g;

export function isGraphicString(tag: number): boolean {
  return (tag & ~CONSTRUCTED) === TAG.graphicString;
}

/** Gathers one GraphicString from its segments. */
export class GraphicString {
  private text = '';

  segment(tag: number): void {
    if ((tag & ~CONSTRUCTED) !== TAG.octetString)
      throw new MediaError(`tag ${hexOf(tag)} is inside a string`);
  }

  add(bytes: Buffer): void {
    this.text += bytes.toString('latin1');
    if (this.text.length > MAX_LINE_LENGTH)
      throw new MediaError(`a line is over ${MAX_LINE_LENGTH} characters long`);
  }

  take(): string {
    const text = this.text.replace(KNOWN_ESCAPES, '');
    this.text = '';
    if (NOT_LATIN1_GRAPHIC.test(text)) {
      throw new MediaError(
        'a line holds a control character, or a character set other than ASCII and Latin-1',
      );
    }
    return text;
  }
}

/** The encoded value, a character a byte. */
export function graphicString(text: string): string {
  const graphics = inLatin1(text);
  const contents = NOT_PLAIN_ASCII.test(graphics) ? DESIGNATE_LATIN1 + graphics : graphics;
  return headerOf(TAG.graphicString, contents.length) + contents;
}
