import { execFileSync, spawn } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { encodePdu, PduReader } from '../../src/doors/jtm/wire/module.js';
import { network, secretOf } from '../doors/jtm/network.js';
import { anyPdu, begin, workFromA } from '../doors/jtm/pdus.js';
import { scratch } from '../support/scratch.js';

const ENUMERATED = [
  'kind',
  'commitment',
  'urgency',
  'selector',
  'type',
  'subjobType',
  'operation',
  'event',
  'state',
  'code',
];

/** A value of ours as Erlang holds it, where every string is a list of its bytes. */
function inErlang(value, field?) {
  const graphic = (text) => [...Buffer.from(/[^ -~]/.test(text) ? `\x1b-A${text}` : text, 'latin1')];
  if (Buffer.isBuffer(value) || field === 'password') return [...Buffer.from(value)];
  if (field === 'text' || field === 'status') return (value.match(/.{1,40}/g) ?? ['']).map(graphic);
  if (typeof value === 'string') return ENUMERATED.includes(field) ? value : graphic(value);
  if (Array.isArray(value)) return value.map((item) => inErlang(item, field));
  if (typeof value !== 'object' || value === null) return value;
  return Object.fromEntries(Object.entries(value).map(([key, member]) => [key, inErlang(member, key)]));
}

test("Erlang's ASN.1 compiler takes docs/reference/jtm.asn, and by it reads and writes the same PDUs as we do", () => {
  const pdus = fc.sample(anyPdu, { seed: 8832, numRuns: 500 });
  const cwd = scratch();
  writeFileSync(join(cwd, 'pdus'), Buffer.concat(pdus.map(encodePdu)));
  const files = ['jtm.escript', '../../docs/reference/jtm.asn'].map((file) =>
    join(import.meta.dirname, file),
  );
  const said = execFileSync('escript', [...files, 'pdus'], { cwd, encoding: 'utf8', maxBuffer: 1e8 });
  const theirs = said
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line));
  expect(theirs.map(({ value }) => value)).toEqual(pdus.map((pdu) => inErlang(pdu)));
  expect(theirs.flatMap(({ bytes }) => new PduReader().push(Buffer.from(bytes)))).toEqual(pdus);
});

test('openssl s_client, with the key that the manual describes, hands over a job', async () => {
  const { b } = await network({ a: {}, b: { jtm: 'uncollected = "local"' } });
  await b.start();
  const key = createHash('sha256').update(secretOf('a', 'b')).digest('hex');
  const where = ['-connect', `127.0.0.1:${b.front.behind}`];
  const client = spawn('openssl', [
    's_client',
    '-quiet',
    '-tls1_2',
    ...where,
    '-psk_identity',
    'a',
    '-psk',
    key,
  ]);
  const answers = [];
  client.stdout.on('data', (chunk) => answers.push(chunk));
  // The document is the text "HI"; then prepare and commit.
  client.stdin.end(
    Buffer.concat([encodePdu(begin(workFromA())), Buffer.from('82041902484983008500', 'hex')]),
  );
  await once(client, 'close');
  expect(Buffer.concat(answers).toString('hex')).toBe('810084008600');
  await expect.poll(b.printed).toEqual(['HI\n']);
});
