import { BadCommand } from '../../../dispatch/net-cards.js';
import { PRINT_OUTPUT, PUNCH_OUTPUT, type Disposition } from '../../../spool/model.js';

export type Transmission = 'T' | 'A' | 'N';

export interface Attributes {
  readonly transmission: Transmission | undefined;
  readonly ebcdic: boolean;
}

export type Pathname = { readonly host: string | undefined; readonly attributes: Attributes | undefined } & (
  | { readonly kind: 'socket' | 'port'; readonly number: number }
  | { readonly kind: 'file'; readonly file: string }
);

/** The right-hand side of OUT and CHANGE. */
export interface Fate {
  readonly action: Disposition['action'];
  readonly pathname: Pathname | undefined;
}

const MAX_FILE_NAME_LENGTH = 255;
const HOST = /^(?:[\w.-]{1,253}|\[[0-9a-f:.]{2,45}\])?$/i;
const ATTRIBUTES = /^(.*): *([TAN]?) *(E?)$/i;
const RADIXES: readonly (readonly [RegExp, number])[] = [
  [/^D?(\d{1,10})$/i, 10],
  [/^O([0-7]{1,11})$/i, 8],
  [/^H([0-9a-f]{1,8})$/i, 16],
];
const ACTIONS = new Map<string, Fate['action']>([
  ['H', 'hold'],
  ['S', 'save'],
  ['D', 'discard'],
]);
/** `puncher` is the word in the RFC's own scenario. */
const OUTPUT_NAMES = new Map([
  ['', PRINT_OUTPUT],
  ['printer', PRINT_OUTPUT],
  ['puncher', PUNCH_OUTPUT],
]);

/** Decimal, or with RFC 407's D, O or H in front. */
export function parseInteger(word: string): number | undefined {
  for (const [pattern, radix] of RADIXES) {
    const digits = pattern.exec(word)?.[1];
    if (digits !== undefined) return parseInt(digits, radix);
  }
  return undefined;
}

export function parsePathname(text: string): Pathname {
  if (text.trim() === '') throw new BadCommand(502, 'a pathname is missing');
  const slash = text.indexOf('/');
  const head = (slash < 0 ? text : text.slice(0, slash)).replace(/\s+/g, ' ').trim();
  const [matched, place = head, letter = '', code] = ATTRIBUTES.exec(head) ?? [];
  const transmission = letter === '' ? undefined : (letter.toUpperCase() as Transmission);
  const attributes = matched === undefined ? undefined : { transmission, ebcdic: code !== '' };
  if (slash >= 0)
    return { kind: 'file', host: hostIn(place), attributes, file: fileName(text.slice(slash + 1)) };

  const comma = place.indexOf(',');
  const [, port, word = ''] = /^(PORT ?)?(.*)$/i.exec(place.slice(comma + 1).trim()) ?? [];
  const number = parseInteger(word);
  if (number === undefined) throw word === '' ? new BadCommand(502, 'a number is missing') : malformed();
  return {
    kind: port ? 'port' : 'socket',
    host: hostIn(place.slice(0, Math.max(0, comma))),
    attributes,
    number,
  };
}

/** Reads `(out-file) = (disp)(pathname)`. */
export function parseRoute(text: string): { output: string; fate: Fate } {
  const equals = text.indexOf('=');
  if (text.trim() === '') throw new BadCommand(502, 'say where the output is to go, as in OUT = PORT 7');
  if (equals < 0) throw new BadCommand(501, 'the = cannot be left out of OUT or CHANGE');
  const output = parseOutputName(text.slice(0, equals));
  const right = text.slice(equals + 1).trim();
  const [disposition = '', letter] = /^\( *(\w) *\)/.exec(right) ?? [];
  const action = letter === undefined ? 'transmit' : ACTIONS.get(letter.toUpperCase());
  if (!action) throw new BadCommand(501, 'the dispositions are (H), (S) and (D)');
  const rest = right.slice(disposition.length);
  const needsNone = rest === '' && (action === 'hold' || action === 'discard');
  return { output, fate: { action, pathname: needsNone ? undefined : parsePathname(rest) } };
}

export function parseOutputName(text: string): string {
  const name = text.trim().toLowerCase();
  if (!/^[\w.-]{0,64}$/.test(name))
    throw new BadCommand(501, 'an output is named by one word, such as PUNCH');
  return OUTPUT_NAMES.get(name) ?? name;
}

export function isUsualOutput(name: string): boolean {
  return name === PRINT_OUTPUT || name === PUNCH_OUTPUT;
}

/** Checks text that will follow a verb in an FTP command. */
export function oneLine(text: string): string {
  if (/[\p{Cc}\ufffd]/u.test(text)) throw new BadCommand(501, 'there is a control character in it');
  return text;
}

function hostIn(text: string): string | undefined {
  const host = text.trim();
  if (!HOST.test(host)) throw malformed();
  return host === '' ? undefined : host.replace(/^\[|\]$/g, '');
}

function fileName(text: string): string {
  const file = text.trim();
  if (file === '') throw new BadCommand(502, 'a file name must follow the /');
  if (/ (?:IN|OUT)(?:ID|USER|PASS) *=/i.test(file))
    throw new BadCommand(501, 'give the log-on for FTP on a line of its own, not after the file name');
  if (file.length > MAX_FILE_NAME_LENGTH)
    throw new BadCommand(501, `a file name has at most ${MAX_FILE_NAME_LENGTH} characters`);
  return oneLine(file);
}

function malformed(): BadCommand {
  return new BadCommand(501, 'a pathname is [host,]socket or [host,]PORT n or [host][:T|A|N][E]/file');
}
