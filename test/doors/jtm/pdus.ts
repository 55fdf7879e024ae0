import fc from 'fast-check';
import { DIAGNOSTIC_CODES } from '../../../src/doors/jtm/diagnostic.js';
import { REPORT_EVENTS, SUBJOB_TYPES, WORK_STATES } from '../../../src/doors/jtm/types.js';

/** A deck for the host `local` at b, as a would send it. */
export function workFromA(change = {}, job = {}) {
  return {
    job: {
      submissionSystem: 'a',
      initiator: 'al',
      initiatingTime: 1_800_000_000_000,
      name: 'HELLO',
      reference: 'r1',
      auditTrace: ['a'],
      monitor: { system: 'a', selector: [] },
      authorisations: [],
      ...job,
    },
    subjob: [],
    target: 'b',
    urgency: 'medium',
    action: movement('text'),
    proformas: [],
    ...change,
  };
}

export function movement(type, pointer = { kind: 'embedded', value: null }) {
  return { kind: 'documentMovement', value: { type, name: 'HELLO', pointer } };
}

export function begin(work, change = {}) {
  return {
    kind: 'begin',
    value: { transfer: 't1', commitment: 'provider-acceptance', work, forget: [], ...change },
  };
}

const text = (maxLength) => fc.string({ unit: fc.constantFrom(...'AZaz09 /$¬¢é'), maxLength, size: 'large' });
const name = text(60);
const few = (item) => fc.array(item, { maxLength: 3 });
const count = fc.oneof(fc.nat(300), fc.integer({ min: 0, max: 2 ** 47 - 1 }));
const record = (required, optional = {}) =>
  fc.record({ ...required, ...optional }, { requiredKeys: Object.keys(required), noNullPrototype: true });
const choice = (alternatives) =>
  fc.oneof(
    ...Object.entries(alternatives).map(([kind, value]) => record({ kind: fc.constant(kind), value })),
  );
const nothing = fc.constant(null);
const event = fc.constantFrom(...REPORT_EVENTS);
const subjobType = fc.constantFrom(...SUBJOB_TYPES);
const type = fc.constantFrom('text', 'print', 'binary', 'work-display');
const diagnostic = record(
  { code: fc.constantFrom(...DIAGNOSTIC_CODES), text: text(130) },
  { retrySeconds: count },
);
const about = { submissionSystem: name, jobName: name, reference: name, subjob: few(name) };
const state = fc.constantFrom(...WORK_STATES);
const brief = record({
  system: name,
  ...about,
  subjobType,
  initiator: name,
  target: name,
  state,
  status: text(90),
});
const job = record(
  {
    submissionSystem: name,
    initiator: name,
    initiatingTime: count,
    name,
    reference: name,
    auditTrace: few(name),
    monitor: record({ system: name, selector: few(event) }),
    authorisations: few(record({ system: name, user: name }, { password: fc.string({ unit: 'grapheme' }) })),
  },
  { secondaryMonitors: few(name), accounts: few(name) },
);
const action = choice({
  documentMovement: record(
    { type, name, pointer: choice({ embedded: nothing, failed: diagnostic, workDisplay: few(brief) }) },
    { agency: name },
  ),
  workManipulation: record({
    select: record({ submissionSystem: name, jobName: name, subjobType }),
    operation: fc.constantFrom('kill', 'stop', 'display-brief', 'display-full'),
  }),
  reportMovement: record(
    { reporter: name, time: count, ...about, event, spawned: count, text: text(90) },
    { diagnostic },
  ),
});
const work = record(
  {
    job,
    subjob: few(name),
    target: name,
    urgency: fc.constantFrom('low', 'medium', 'high'),
    action,
    proformas: few(record({ name, target: name, type }, { sink: name, punch: name })),
  },
  { relays: few(name), holds: few(name) },
);
const commitment = fc.constantFrom('provider-acceptance', 'agency-acceptance', 'completion');

/** Any value of the module's type PDU. Half are `begin`, which has nearly all of the module in it. */
export const anyPdu = fc.oneof(
  choice({ begin: record({ transfer: name, commitment, work, forget: few(name) }) }),
  choice({
    ...Object.fromEntries(
      ['proceed', 'prepare', 'ready', 'commit', 'done', 'enquire'].map((kind) => [kind, nothing]),
    ),
    data: fc.uint8Array({ maxLength: 300, size: 'max' }).map((bytes) => Buffer.from(bytes)),
    refuse: diagnostic,
    agencies: few(record({ name, kind: fc.constantFrom('host', 'printer', 'punch') })),
  }),
);
