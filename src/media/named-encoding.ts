// Text in an encoding that cannot be told from its bytes, so that the user has to name it.
import { orUndefined } from '../base/system-error.js';
import { chunksOf, type ByteSource } from './bytes.js';
import { WINDOWS_1252 } from './encoding.js';
import { withoutParity } from './parity.js';

/** From byte 80 up, for the code pages that `TextDecoder` lacks or gets wrong. */
const HIGH_BYTES = new Map([
  [
    'cp437',
    'ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜ¢£¥₧ƒáíóúñÑªº¿⌐¬½¼¡«»░▒▓│┤╡╢╖╕╣║╗╝╜╛┐└┴┬├─┼╞╟╚╔╩╦╠═╬╧╨╤╥╙╘╒╓╫╪┘┌█▄▌▐▀αßΓπΣσµτΦΘΩδ∞φε∩≡±≥≤⌠⌡÷≈°∙·√ⁿ²■\xa0',
  ],
  [
    'cp850',
    'ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜø£Ø×ƒáíóúñÑªº¿®¬½¼¡«»░▒▓│┤ÁÂÀ©╣║╗╝¢¥┐└┴┬├─┼ãÃ╚╔╩╦╠═╬¤ðÐÊËÈıÍÎÏ┘┌█▄¦Ì▀ÓßÔÒõÕµþÞÚÛÙýÝ¯´\xad±‗¾¶§÷¸°¨·¹³²■\xa0',
  ],
  ['windows-1252', WINDOWS_1252],
]);

/** The one name of an encoding, from any of its labels; undefined if it cannot be read. */
export function encodingNamed(label: string): string | undefined {
  if (/^7-?bit$/i.test(label)) return '7-bit';
  const dos = `cp${label.replace(/^(?:cp|ibm)-?/i, '')}`;
  if (HIGH_BYTES.has(dos)) return dos;
  return orUndefined(() => new TextDecoder(label).encoding);
}

/** The same text in UTF-8. */
export async function* asUtf8(bytes: ByteSource, label: string): AsyncIterable<Uint8Array> {
  const name = encodingNamed(label) ?? '';
  if (name === '7-bit') {
    for await (const chunk of chunksOf(bytes)) yield withoutParity(chunk);
    return;
  }
  const high = HIGH_BYTES.get(name);
  if (high) {
    const decoded = (byte: string): string => high[byte.charCodeAt(0) - 0x80] ?? byte;
    for await (const chunk of chunksOf(bytes))
      yield Buffer.from(chunk.toString('latin1').replace(/[\x80-\xff]/g, decoded));
    return;
  }
  const decoder = new TextDecoder(label);
  for await (const chunk of chunksOf(bytes)) yield Buffer.from(decoder.decode(chunk, { stream: true }));
  yield Buffer.from(decoder.decode());
}
