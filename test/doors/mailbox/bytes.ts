// Transactions as Latin-1 text, written from the RFCs and with none of the door's code.
export const hex = (text) => Buffer.from(text.replace(/\s/g, ''), 'hex').toString('latin1');

const bigEndian = (number, bytes) => hex(number.toString(16).padStart(2 * bytes, '0'));

const counted = (type, info, number = 0xffff, filler = 0) =>
  `${type}${bigEndian(8 * info.length - filler, 3)}\0${bigEndian(number, 2)}\0${bigEndian(filler, 1)}${info}`;
export const control = (info, number) => counted('\xba', info, number);
export const data = (info, number, filler) => counted('\xb2', info, number, filler);
export const transparent = (type, info) => `${type}${info.replaceAll('\x90', '\x90\x90')}\x90\x03`;

export const HELLO = hex('B3 3C 3C');
export const WELCOME = hex('B3 30 3F');
export const END = hex('B4 0F');
export const ACK = '\x0a';

export const append = (box = 0) => control(`\x0bNETMAIL${String.fromCharCode(box)}`);
export const item = (text, box = 0) => append(box) + data(text) + END;
export const replies = (...infos) => WELCOME + infos.map((info, number) => control(info, number)).join('');
