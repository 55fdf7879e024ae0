// Control sequences as a profile writes them, which is as printer manuals do: `ESC @ ESC C {lines} 0x0F NUL*2`.
import * as z from 'zod';

const CONTROL_NAMES =
  'NUL SOH STX ETX EOT ENQ ACK BEL BS HT LF VT FF CR SO SI DLE DC1 DC2 DC3 DC4 NAK SYN ETB CAN EM SUB ESC FS GS RS US SP'.split(
    ' ',
  );

export interface Form {
  readonly lines: number;
  readonly columns: number;
}

const MAX_REPEAT = 255;
const MEASURE = /^\{(lines|columns)(-1)?(:digits)?\}$/;

/** The schema of a key that holds a sequence. */
export const sequence = z
  .string()
  .max(1000)
  .superRefine((text, context) => {
    const bad = wordsOf(text).find((word) => !bytesOfWord(word, { lines: 66, columns: 132 }));
    if (bad === undefined) return;
    context.addIssue(
      `${JSON.stringify(bad)} is no byte: write words such as ESC, CR, 0x1B, one character, 'text', {lines} or NUL*2, with blanks between`,
    );
  });

/** The bytes of a sequence that has passed its schema. */
export function bytesOf(text: string, form: Form): Buffer {
  return Buffer.from(wordsOf(text).flatMap((word) => bytesOfWord(word, form) ?? []));
}

const wordsOf = (text: string): string[] => text.split(' ').filter((word) => word !== '');

function bytesOfWord(word: string, form: Form): number[] | undefined {
  const [, once = word, times = '1'] = /^(.+)\*(\d+|\{.+\})$/.exec(word) ?? [];
  const count = measure(times, form) ?? Number(times);
  const bytes = single(once, form);
  return bytes && count <= MAX_REPEAT ? Array.from({ length: count }, () => bytes).flat() : undefined;
}

function single(word: string, form: Form): number[] | undefined {
  if (CONTROL_NAMES.includes(word)) return [CONTROL_NAMES.indexOf(word)];
  if (word === 'DEL') return [0x7f];
  if (/^0x[\da-f]{2}$/i.test(word)) return [Number(word)];
  if (/^[!-~]$/.test(word)) return [word.charCodeAt(0)];
  if (/^'[!-~]+'$/.test(word)) return [...Buffer.from(word.slice(1, -1))];
  const value = measure(word, form);
  if (value === undefined) return undefined;
  return word.endsWith(':digits}') ? [...Buffer.from(String(value))] : [value];
}

function measure(word: string, form: Form): number | undefined {
  const [, name, less] = MEASURE.exec(word) ?? [];
  return name === undefined ? undefined : form[name as keyof Form] - (less ? 1 : 0);
}
