// The web door's part of the public interface: the status of each request, and the shape of what it answers.
import { expect } from 'vitest';
import { listJob, webRoom } from '../doors/web/rig.js';
import { shapeOf } from './json-shape.js';

const UPLOAD_PARAMETERS = [
  'name=DECK',
  'from=text',
  'code=029',
  'codepage=037',
  'record-length=80',
  'truncate',
  'replace',
  'encoding=utf-8',
  'bare-cr=newline',
  'controls=drop',
  'face=up',
  'top-edge=top',
  'both-sides',
];
const LIST_PARAMETERS = [
  'q=CARD',
  'name=A',
  'owner=al',
  'result=',
  'since=1d',
  'until=today',
  'count=1',
  'before=2',
];
const FILES = [
  'print.pdf',
  'print.txt',
  'print.asa',
  'punch.bin',
  'punch.pdf',
  'deck.svg',
  'deck.txt',
  'print.frames',
];
const HEADERS = ['location', 'content-disposition', 'chadbox-warnings', 'www-authenticate'];

export async function webRoutes() {
  const room = await webRoom({ keys: 'max_bytes = 10000\n[web.kiosk]' });
  const facts = [];
  const ask = async (who, method, path, options = {}, note = '') => {
    const { status, headers, json } = await room.ask(path, { as: who, method, ...options });
    const request = `${method} ${path}${note && ` (${note})`} as ${who ?? 'nobody'}`;
    facts.push(
      `${request} gives ${status} ${headers['content-type']?.split(';')[0] ?? ''}`.trimEnd(),
      ...HEADERS.filter((name) => name in headers).map((name) => `${request} has the header ${name}`),
      ...(json === undefined ? [] : shapeOf(request, json)),
    );
  };
  const body = listJob('A', 'CARD', '$PUNCH', 'CARD');

  await room.run('al', body);
  await ask('al', 'GET', '/api/jobs');
  for (const parameter of LIST_PARAMETERS) await ask('al', 'GET', `/api/jobs?${parameter}`);
  await ask('al', 'GET', '/api/jobs/1');
  for (const file of FILES) await ask('al', 'GET', `/api/jobs/1/outputs/${file}`);
  await ask('al', 'GET', '/api/messages');
  await ask('al', 'GET', '/api/host');
  await ask('boss', 'GET', '/api/messages?count=1');
  await ask('boss', 'POST', '/api/op', { json: { words: ['job', '1'] } }, 'job');
  await ask('boss', 'POST', '/api/op', { json: { words: ['devices'] } }, 'devices');

  const { text } = await room.ask('/api/jobs/1/wait', { as: 'al' });
  facts.push(...shapeOf('GET /api/jobs/1/wait event', JSON.parse(text.trim().split('data: ').at(-1))));
  const watched = await room.watch({ as: 'boss' });
  await expect.poll(() => watched.events.length).toBeGreaterThan(0);

  await ask('al', 'POST', '/api/jobs?host=local', { body });
  for (const parameter of UPLOAD_PARAMETERS) {
    const { status } = await room.ask(`/api/jobs?${parameter}`, { as: 'al', body: 'CARD'.padEnd(80) });
    facts.push(`POST /api/jobs?${parameter} gives ${status}`);
  }
  await ask('al', 'POST', '/api/print?device=text', { body: 'A\x1b[1mB\n' });
  await ask('al', 'POST', '/api/punch?device=cards', { body: 'CARD\n' });
  await ask('al', 'POST', '/api/souvenirs', { json: { name: 'Ada' } });
  await ask(undefined, 'POST', '/kiosk', { json: { name: 'Ada' } });
  const kinds = () => [...new Set(watched.events.flatMap((event) => Object.keys(event)))];
  const documented = ['devices', 'pinned', 'jobs', 'messages', 'paper'];
  await expect.poll(kinds).toEqual(expect.arrayContaining(documented));
  facts.push(...documented.map((kind) => `GET /api/events tells of ${kind}`));

  await ask(undefined, 'GET', '/');
  await ask(undefined, 'GET', '/kiosk');
  await ask(undefined, 'GET', '/api/jobs');
  await ask('bo', 'GET', '/api/jobs/1');
  await ask('al', 'GET', '/api/jobs/1/outputs/other.txt');
  await ask('al', 'GET', '/api/jobs/1/outputs/print.svg');
  await ask('al', 'GET', '/api/jobs?count=many');
  await ask('al', 'GET', '/api/jobs?unknown=1');
  await ask('al', 'POST', '/api/jobs?host=unknown', { body });
  await ask('al', 'POST', '/api/print', { body: 'LINE\n'.repeat(3000) }, 'too large');
  await ask('al', 'POST', '/api/op', { json: { words: ['stop', 'text'] } }, 'stop');
  await ask('boss', 'POST', '/api/op', { json: { words: ['ack', '999'] } }, 'a command that fails');
  await ask('boss', 'POST', '/api/op', { json: { words: ['save', '1', 'file'] } }, 'save');
  await ask('boss', 'POST', '/api/op', { json: { words: ['unknown'] } }, 'no such command');
  await ask('boss', 'POST', '/api/op', { json: { words: ['job', '999'] } }, 'no such job');
  return facts;
}
