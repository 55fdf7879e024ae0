// A user of each way in. Each resolves on the protocol's acknowledgement, and otherwise rejects with what it was told.
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { connect as connectJtm } from '../../src/doors/jtm/index.js';
import { cardOf } from '../../src/media/code.js';
import { SINGLE_SPACE } from '../../src/media/print-line.js';
import { framesOf } from '../../src/operator/api/client.js';
import { PASSWORD, USER } from './room.js';

export const linesOf = (name, count = 25) =>
  Array.from({ length: count }, (_, line) => `${name} LINE ${line + 1}`);

const textOf = (lines) => lines.map((line) => `${line}\r\n`).join('');

/** Sends it all at once, and resolves with the reply so far when that matches. */
export async function converse(port, request, ending) {
  const socket = connect(port, '127.0.0.1').setEncoding('latin1');
  socket.setTimeout(60_000, () => socket.destroy(new Error('no answer')));
  socket.write(request, 'latin1');
  let reply = '';
  for await (const text of socket) if (ending.test((reply += text))) return reply;
  throw new Error(`cut off after ${JSON.stringify(reply)}`);
}

function expectReply(reply, acknowledgement) {
  if (!acknowledgement.test(reply)) throw new Error(`refused: ${JSON.stringify(reply)}`);
}

const cardFrames = (lines) => framesOf('cards', [lines.map((line) => cardOf(line))]);

export const CALLERS = {
  print: ({ client }, name, lines, device) =>
    client.call(
      { call: 'print', name, owner: USER, device },
      { upload: framesOf('print', [lines.map((text) => ({ motion: SINGLE_SPACE, text }))]) },
    ),
  submit: ({ client }, name, lines, host = 'tally') =>
    client.call({ call: 'submit', name, owner: USER, host }, { upload: cardFrames(lines) }),
  punch: ({ client }, name, lines) =>
    client.call({ call: 'punch', name, owner: USER }, { upload: cardFrames(lines) }),

  async rje({ ports }, name, lines) {
    const deck = textOf([`$JOB ${name}`, ...lines, '$EOJ']);
    const reader = createServer((socket) => socket.on('error', () => {}).end(deck)).listen(0, '127.0.0.1');
    await once(reader, 'listening');
    const commands = textOf([
      `USER=${USER}`,
      `PASS=${PASSWORD}`,
      'OUT=PORT 7',
      `INPUT=${reader.address().port}`,
    ]);
    // Replies that were kept from earlier calls come ahead of the 240.
    const reply = await converse(
      ports.rje,
      commands,
      /\n240 [^]*\n(260|460) |\n(43\d|44[0-2]|5\d\d) /,
    ).finally(() => reader.close());
    expectReply(reply, /\n240 [^]*\n260 /);
  },

  async mail({ ports }, name, lines) {
    const request = `\xb3\x3c\x0c\xb9\x0bNETMAIL\x00\x90\x03\xb1TO ${name}\f${textOf(lines)}\x90\x03\xb4\x0f`;
    expectReply(await converse(ports.mailbox, request, /\x90\x03/), /\xb9\x0a\x90\x03/);
  },

  async lpd({ ports }, name, lines) {
    const file = (kind, title, content) => `${kind}${content.length} ${title}\n${content}\0`;
    const control = `Hsoak\nP${USER}\nJ${name}\nfdfA001soak\n`;
    const request = `\x02lp\n${file('\x02', 'cfA001soak', control)}${file('\x03', 'dfA001soak', textOf(lines))}`;
    expectReply(await converse(ports.lpd, request, /^\0{5}|[^\0]/), /^\0{5}/);
  },

  jtm: ({ annexConfig }, name, lines) =>
    connectJtm({ config: annexConfig }).initiateWork({
      name,
      target: 'main',
      commitment: 'agency-acceptance',
      document: { type: 'print', lines: lines.map((text) => ({ control: 'single-space', text })) },
    }),
};
