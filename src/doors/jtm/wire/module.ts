// docs/reference/jtm.asn, type for type. The order of members gives their tags, so a new one may only go last.
// The ledgers hold these values as JSON, so their names are a stored format too.
import { MediaError } from '../../../media/error.js';
import { inLatin1 } from '../../../media/glyphs.js';
import { BerReader } from '../../../media/jtm/ber.js';
import { DIAGNOSTIC_CODES, refusal } from '../diagnostic.js';
import { COMMITMENTS, REPORT_EVENTS, SUBJOB_TYPES, WORK_STATES } from '../types.js';
import { choice, enumerated, graphic, nothing, octets, optional } from './asn1.js';
import { seenAs, sequence, sequenceOf, utf8, whole, type Of } from './asn1.js';
import { Trees } from './values.js';

export const MAX_NAME_LENGTH = 64;
export const MAX_PASSWORD_LENGTH = 256;
export const MAX_LIST_ITEMS = 100;
/** ISO 8832's Message is a list of strings of at most this length. */
const MESSAGE_PIECE = 40;
const MESSAGE_PIECES = 25;

/** Substitutes go in first, since one may be longer than what it stands for. */
function piecesOf(text: string): string[] {
  const pieces = inLatin1(text).match(new RegExp(`.{1,${MESSAGE_PIECE}}`, 'g')) ?? [''];
  return pieces.slice(0, MESSAGE_PIECES);
}

/** Any text, cut down to a Name. */
export function asName(text: string, room = MAX_NAME_LENGTH): string {
  return inLatin1(text).slice(0, room);
}

const name = graphic(MAX_NAME_LENGTH);
const names = sequenceOf(name, MAX_LIST_ITEMS);
const message = seenAs(
  sequenceOf(graphic(MESSAGE_PIECE), MESSAGE_PIECES),
  (pieces) => pieces.join(''),
  piecesOf,
);
const event = enumerated(REPORT_EVENTS);
const subjobType = enumerated(SUBJOB_TYPES);

const diagnostic = sequence({
  code: enumerated(DIAGNOSTIC_CODES),
  text: message,
  retrySeconds: optional(whole),
});

const subjobIdentification = { submissionSystem: name, jobName: name, reference: name, subjob: names };

const report = sequence({
  reporter: name,
  time: whole,
  ...subjobIdentification,
  event,
  spawned: whole,
  text: message,
  diagnostic: optional(diagnostic),
});

const briefDisplay = sequence({
  system: name,
  ...subjobIdentification,
  subjobType,
  initiator: name,
  target: name,
  state: enumerated(WORK_STATES),
  status: message,
});

const jobParameters = sequence({
  submissionSystem: name,
  initiator: name,
  initiatingTime: whole,
  name,
  reference: name,
  auditTrace: names,
  monitor: sequence({ system: name, selector: sequenceOf(event, MAX_LIST_ITEMS) }),
  authorisations: sequenceOf(
    sequence({ system: name, user: name, password: optional(utf8(MAX_PASSWORD_LENGTH)) }),
    MAX_LIST_ITEMS,
  ),
  secondaryMonitors: optional(names),
  accounts: optional(names),
});

const documentType = enumerated(['text', 'print', 'binary', 'work-display']);

const documentMovement = sequence({
  type: documentType,
  agency: optional(name),
  name,
  pointer: choice({
    embedded: nothing,
    failed: diagnostic,
    workDisplay: sequenceOf(briefDisplay, MAX_LIST_ITEMS),
  }),
});

const workManipulation = sequence({
  select: sequence({ submissionSystem: name, jobName: name, subjobType }),
  operation: enumerated(['kill', 'stop', 'display-brief', 'display-full']),
});

const proforma = sequence({
  name,
  target: name,
  type: documentType,
  sink: optional(name),
  punch: optional(name),
});

const workSpecification = sequence({
  job: jobParameters,
  subjob: names,
  target: name,
  urgency: enumerated(['low', 'medium', 'high']),
  action: choice({ documentMovement, workManipulation, reportMovement: report }),
  proformas: sequenceOf(proforma, MAX_LIST_ITEMS),
  relays: optional(names),
  holds: optional(names),
});

const pdu = choice({
  begin: sequence({
    transfer: name,
    commitment: enumerated([...COMMITMENTS, 'completion']),
    work: workSpecification,
    forget: names,
  }),
  proceed: nothing,
  data: octets,
  prepare: nothing,
  ready: nothing,
  commit: nothing,
  done: nothing,
  refuse: diagnostic,
  enquire: nothing,
  agencies: sequenceOf(sequence({ name, kind: enumerated(['host', 'printer', 'punch']) }), MAX_LIST_ITEMS),
});

export type Pdu = Of<typeof pdu>;
export type Carried<K extends Pdu['kind']> = Extract<Pdu, { kind: K }>['value'];
export type WorkSpecification = Of<typeof workSpecification>;
export type DocumentMovement = Of<typeof documentMovement>;
export type WorkManipulation = Of<typeof workManipulation>;
export type Proforma = Of<typeof proforma>;

export function encodePdu(value: Pdu): Buffer {
  return Buffer.from(pdu.encode(value), 'latin1');
}

/** Decodes a stream of PDUs. Whatever the bytes, it throws only a JtmError. */
export class PduReader {
  private readonly values = new BerReader(new Trees());

  push(chunk: Buffer): Pdu[] {
    try {
      return this.values.push(chunk).map((value) => pdu.decode(value, 'PDU'));
    } catch (error) {
      // The cure that a MediaError offers is for a file, so only its cause is kept.
      throw error instanceof MediaError ? refusal('sf-protocol-error', `bad BER: ${error.cause}`) : error;
    }
  }
}
