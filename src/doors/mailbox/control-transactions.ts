// The control transactions of RFC 221 and RFC 278, which are a part of the FTP of RFC 172 and RFC 265.
import { boxNamed, PRINTER_BOX } from '../mail-settings.js';
import type { Dialect } from './dialect.js';

const SET_DATA_TYPE = 0x00;
const SET_PRINTER = 0x5a;
const NUMBERED_PATH = 'NETMAIL';
const IDENT_PATH = 'MAIL\x1d';

export const DATA_TYPES = { binary: 0x01, ascii: 0x02, ebcdic: 0x03 } as const;

export const PRINTER_CODES = { narrow: 0xd1, fullWidth: 0xd2, paged: 0xd3, infinite: 0xd4 } as const;
/** RFC 221 prints the codes as hex 01 to 04, beside octal 321 to 324. */
const PRINTER_CODE_BASE = 0xd0;

export const FTP_ERROR = {
  nameSyntax: 0x01,
  accessRefused: 0x02,
  aborted: 0x03,
  tooLarge: 0x05,
  outOfOrder: 0x06,
  notImplemented: 0x07,
  noSuchBox: 0x08,
} as const;

export interface DataType {
  readonly code: number;
  readonly byteSize: number;
}

export const NETWORK_ASCII: DataType = { code: DATA_TYPES.ascii, byteSize: 8 };

export type Control =
  | { readonly kind: 'data-type'; readonly type: DataType }
  | { readonly kind: 'printer'; readonly codes: readonly number[] }
  /** `box` is undefined if the path names no box. */
  | { readonly kind: 'append'; readonly box: string | undefined }
  | { readonly kind: 'error'; readonly code: number | undefined; readonly text: string }
  | { readonly kind: 'acknowledge' }
  | { readonly kind: 'identifier' | 'unknown' };

export function decodeControl(dialect: Dialect, info: Buffer): Control {
  const [op = -1, first, second = 8] = info;
  const rest = info.subarray(1);
  if (op === SET_DATA_TYPE && first !== undefined)
    return { kind: 'data-type', type: { code: first, byteSize: second } };
  if (op === SET_PRINTER) {
    return {
      kind: 'printer',
      codes: Array.from(rest, (code) => (code <= 4 ? PRINTER_CODE_BASE + code : code)),
    };
  }
  if (dialect.append.includes(op)) return { kind: 'append', box: boxAt(dialect, rest.toString('latin1')) };
  if (dialect.error.includes(op)) return { kind: 'error', code: first, text: info.toString('latin1', 2) };
  if (dialect.acknowledge.includes(op)) return { kind: 'acknowledge' };
  return { kind: dialect.identifiers.includes(op) ? 'identifier' : 'unknown' };
}

function boxAt({ idents }: Dialect, path: string): string | undefined {
  const prefix = idents ? IDENT_PATH : NUMBERED_PATH;
  if (path.slice(0, prefix.length).toUpperCase() !== prefix) return undefined;
  const name = path.slice(prefix.length);
  if (idents) return boxNamed(name);
  return name.length === 1 ? String(name.charCodeAt(0)) : undefined;
}

export function dataTypeControl({ code, byteSize }: DataType): Buffer {
  return Buffer.of(SET_DATA_TYPE, code, byteSize);
}

export function printerControl(code: number): Buffer {
  return Buffer.of(SET_PRINTER, code);
}

export function appendControl({ append, idents }: Dialect, box: string): Buffer {
  const path = idents
    ? IDENT_PATH + (box === PRINTER_BOX ? 'PRINTER' : box)
    : NUMBERED_PATH + String.fromCharCode(Number(box));
  return Buffer.concat([Buffer.of(append[0]), Buffer.from(path, 'latin1')]);
}

export function errorControl({ error }: Dialect, code: number, text = ''): Buffer {
  return Buffer.concat([Buffer.of(error[0], code), Buffer.from(text.replace(/[^ -~]/g, '?'), 'latin1')]);
}
