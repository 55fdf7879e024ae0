// The few ASN.1 types that docs/reference/jtm.asn is made of, under its AUTOMATIC TAGS. Every SEQUENCE, CHOICE and ENUMERATED
// there is extensible, and an extension that we do not know is beyond Basic Class, so it is refused and not skipped.
import { CONSTRUCTED, headerOf, TAG } from '../../../media/jtm/ber.js';
import { GraphicString, graphicString } from '../../../media/jtm/graphic-string.js';
import { refusal, type JtmError } from '../diagnostic.js';
import type { Value } from './values.js';

const CONTEXT = 0x80;
const UNIVERSAL = { integer: 0x02, null: 0x05, enumerated: 0x0a, utf8String: 0x0c, sequence: 0x10 } as const;
/** A double holds this many bytes exactly, and they are enough for any time in milliseconds. */
const MAX_INTEGER_BYTES = 6;

export interface Type<T> {
  /** Its own tag, without the constructed bit. A CHOICE has none. */
  readonly tag: number | undefined;
  /** The whole value, a character a byte, under its own tag. */
  encode(value: T): string;
  /** The caller has checked the tag. `place` names the value in a refusal. */
  decode(value: Value, place: string): T;
}

export type Of<T> = T extends Type<infer V> ? V : never;

interface Optional<T> extends Type<T> {
  readonly optional: true;
}

type Members = Readonly<Record<string, Type<unknown>>>;
type OptionalKeys<M> = { [K in keyof M]: M[K] extends Optional<unknown> ? K : never }[keyof M];
type Sequence<M> = { readonly [K in Exclude<keyof M, OptionalKeys<M>>]: Of<M[K]> } & {
  readonly [K in OptionalKeys<M>]?: Of<M[K]>;
};
type Choice<M> = { [K in keyof M]: { readonly kind: K; readonly value: Of<M[K]> } }[keyof M];

function malformed(place: string, fault: string): JtmError {
  return refusal('sf-protocol-error', `${place} ${fault}`);
}

function unsupported(place: string, what: string): JtmError {
  return refusal('sf-not-supported', `${place} has ${what}, which is beyond this Basic Class system`);
}

function wrapped(tag: number, contents: string): string {
  return headerOf(tag, contents.length) + contents;
}

function tagOf(value: Value): number {
  return value.tag & ~CONSTRUCTED;
}

function membersOf(value: Value, place: string): Value[] {
  if (value.tag & CONSTRUCTED) return value.members;
  throw malformed(place, 'must be constructed');
}

function primitiveOf(value: Value, place: string): Buffer {
  if (value.tag & CONSTRUCTED) throw malformed(place, 'must be primitive');
  return Buffer.concat(value.pieces);
}

/** A string may come in segments, which may nest. */
function stringOf(value: Value, place: string): Buffer {
  if (value.members.some((segment) => tagOf(segment) !== TAG.octetString))
    throw malformed(place, 'has a segment that is no OCTET STRING');
  return Buffer.concat([...value.pieces, ...value.members.map((segment) => stringOf(segment, place))]);
}

/** A tag replaces the type's own, and goes around a CHOICE. */
function encodeTagged<T>(number: number, type: Type<T>, value: T): string {
  const plain = type.encode(value);
  if (type.tag === undefined) return wrapped(CONTEXT | CONSTRUCTED | number, plain);
  return String.fromCharCode(CONTEXT | (plain.charCodeAt(0) & CONSTRUCTED) | number) + plain.slice(1);
}

function decodeTagged<T>(type: Type<T>, value: Value, place: string): T {
  if (type.tag !== undefined) return type.decode(value, place);
  const [chosen, ...others] = membersOf(value, place);
  if (!chosen || others.length > 0) throw malformed(place, 'must hold one value');
  return type.decode(chosen, place);
}

export const nothing: Type<null> = {
  tag: UNIVERSAL.null,
  encode: () => wrapped(UNIVERSAL.null, ''),
  decode(value, place) {
    if (primitiveOf(value, place).length > 0) throw malformed(place, 'must be empty');
    return null;
  },
};

function encodeWhole(tag: number, number: number): string {
  const digits = [number % 256];
  for (let left = Math.floor(number / 256); left > 0; left = Math.floor(left / 256))
    digits.unshift(left % 256);
  if ((digits[0] ?? 0) >= 0x80) digits.unshift(0);
  return wrapped(tag, String.fromCharCode(...digits));
}

/** An INTEGER that is not negative. */
export const whole: Type<number> = {
  tag: UNIVERSAL.integer,
  encode: (number) => encodeWhole(UNIVERSAL.integer, number),
  decode(value, place) {
    const bytes = primitiveOf(value, place);
    if (bytes.length === 0 || bytes.length > MAX_INTEGER_BYTES || bytes.readInt8(0) < 0)
      throw malformed(place, 'is out of range');
    return bytes.readIntBE(0, bytes.length);
  },
};

export function enumerated<const N extends string>(names: readonly N[]): Type<N> {
  return {
    tag: UNIVERSAL.enumerated,
    encode: (name) => encodeWhole(UNIVERSAL.enumerated, names.indexOf(name)),
    decode(value, place) {
      const number = whole.decode(value, place);
      const name = names[number];
      if (name === undefined) throw unsupported(place, `the value ${number}`);
      return name;
    },
  };
}

export const octets: Type<Buffer> = {
  tag: TAG.octetString,
  encode: (bytes) => wrapped(TAG.octetString, bytes.toString('latin1')),
  decode: stringOf,
};

export function utf8(maxLength: number): Type<string> {
  return {
    tag: UNIVERSAL.utf8String,
    encode: (text) => wrapped(UNIVERSAL.utf8String, Buffer.from(text).toString('latin1')),
    decode: (value, place) => within(maxLength, stringOf(value, place).toString(), place),
  };
}

export function graphic(maxLength: number): Type<string> {
  return {
    tag: TAG.graphicString,
    encode: graphicString,
    decode(value, place) {
      const string = new GraphicString();
      string.add(stringOf(value, place));
      return within(maxLength, string.take(), place);
    },
  };
}

function within(maxLength: number, text: string, place: string): string {
  if (text.length > maxLength) throw refusal('sf-too-large', `${place} is over ${maxLength} characters long`);
  return text;
}

export function optional<T>(type: Type<T>): Optional<T> {
  return { ...type, optional: true };
}

export function sequenceOf<T>(type: Type<T>, maxItems: number): Type<readonly T[]> {
  return {
    tag: UNIVERSAL.sequence,
    encode: (items) =>
      wrapped(UNIVERSAL.sequence | CONSTRUCTED, items.map((item) => type.encode(item)).join('')),
    decode(value, place) {
      const items = membersOf(value, place);
      if (items.length > maxItems) throw refusal('sf-too-large', `${place} has over ${maxItems} items`);
      if (type.tag !== undefined && items.some((item) => tagOf(item) !== type.tag))
        throw malformed(place, 'has an item of another type');
      return items.map((item) => type.decode(item, place));
    },
  };
}

export function sequence<M extends Members>(members: M): Type<Sequence<M>> {
  const fields = Object.entries(members);
  return {
    tag: UNIVERSAL.sequence,
    encode(record: Readonly<Record<string, unknown>>) {
      const present = fields.map(([name, type], number) =>
        record[name] === undefined ? '' : encodeTagged(number, type, record[name]),
      );
      return wrapped(UNIVERSAL.sequence | CONSTRUCTED, present.join(''));
    },
    decode(value, place) {
      const left = [...membersOf(value, place)];
      const record: Record<string, unknown> = {};
      fields.forEach(([name, type], number) => {
        const member = left[0] && tagOf(left[0]) === (CONTEXT | number) ? left.shift() : undefined;
        if (member) record[name] = decodeTagged(type, member, `${place}.${name}`);
        else if (!('optional' in type)) throw malformed(place, `lacks ${name}`);
      });
      if (!left[0]) return record as Sequence<M>;
      const number = tagOf(left[0]) - CONTEXT;
      if (number < fields.length) throw malformed(place, 'has a field out of its place');
      throw unsupported(place, `the field [${number}]`);
    },
  };
}

export function choice<M extends Members>(members: M): Type<Choice<M>> {
  const alternatives = Object.entries(members);
  return {
    tag: undefined,
    encode({ kind, value }) {
      const number = alternatives.findIndex(([name]) => name === kind);
      return encodeTagged(number, members[kind] as Type<unknown>, value);
    },
    decode(value, place) {
      const number = tagOf(value) - CONTEXT;
      if (number < 0) throw malformed(place, 'has the wrong tag');
      const [kind, type] = alternatives[number] ?? [];
      if (!type) throw unsupported(place, `the alternative [${number}]`);
      return { kind, value: decodeTagged(type, value, `${place}.${kind}`) } as Choice<M>;
    },
  };
}

/** The same values on the wire, in a handier form in memory. */
export function seenAs<Wire, T>(type: Type<Wire>, from: (wire: Wire) => T, to: (value: T) => Wire): Type<T> {
  return {
    tag: type.tag,
    encode: (value) => type.encode(to(value)),
    decode: (value, place) => from(type.decode(value, place)),
  };
}
