import { request as httpRequest } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';
import { Users } from '../../../src/spool/users.js';
import { site } from '../../support/chadbox.js';

export const FILE_DEVICES = `
[devices.text]
profile = "text-file"
link = "folder:listings"
separators = false

[devices.cards]
profile = "deck-file"
link = "folder:decks"
`;
export const PASSWORD = 'pass:wörd';

export const basic = (user, password = PASSWORD) =>
  `Basic ${Buffer.from(`${user}:${password}`).toString('base64')}`;

/** An appliance with a web door, the operator `boss`, and the users `al` and `bo`. `keys` go into [web]. */
export async function webRoom({ devices = FILE_DEVICES, keys = '', folder = undefined } = {}) {
  const box = site(`${devices}\n[web]\nlisten = "127.0.0.1:0"\n${keys}`, folder);
  const appliance = await box.start();
  const users = Users.of(appliance.spool);
  for (const name of ['boss', 'al', 'bo']) {
    if (!users.has(name)) await users.add(name, PASSWORD, { operator: name === 'boss' });
  }
  const url = () =>
    `http://${appliance.listening.find((each) => each.startsWith('web ')).slice('web '.length)}`;

  /** Resolves at the head of the answer. Unlike `fetch`, it sends any header as it is given. */
  const open = (path, { as, body, json, headers = {}, method } = {}) =>
    new Promise((resolve, reject) => {
      const content = json === undefined ? body : JSON.stringify(json);
      const sent = httpRequest(url(), {
        path,
        method: method ?? (content === undefined ? 'GET' : 'POST'),
        headers: { ...(as && { authorization: basic(as) }), ...headers },
        agent: false,
      });
      onTestFinished(() => sent.destroy());
      sent.on('response', resolve).on('error', reject).end(content);
    });
  const ask = async (path, options) => {
    const answer = await open(path, options);
    const bytes = await buffer(answer);
    const { statusCode: status, headers } = answer;
    const json =
      headers['content-type']?.includes('application/json') && bytes.length > 0
        ? JSON.parse(bytes)
        : undefined;
    return { status, headers, bytes, text: bytes.toString(), json };
  };
  return {
    ...box,
    appliance,
    spool: appliance.spool,
    users,
    url,
    open,
    ask,
    /** Runs a deck, and returns its first job once that is over. */
    async run(as, deck) {
      const [{ id }] = (await ask('/api/jobs', { as, body: deck })).json;
      return box.client.call({ call: 'wait', job: id });
    },
    /** The events so far, which grow as they come. */
    async watch(options) {
      const answer = await open('/api/events', options);
      const seen = { text: '', closed: false, events: [] };
      answer.setEncoding('utf8').on('data', (text) => {
        seen.text += text;
        seen.events = [...seen.text.matchAll(/^data: (.*)\n/gm)].map(([, json]) => JSON.parse(json));
      });
      answer.on('error', () => {}).on('close', () => (seen.closed = true));
      return seen;
    },
  };
}

export const listJob = (name, ...lines) => [`$JOB ${name}`, '$LIST', ...lines, '$EOJ', ''].join('\n');
