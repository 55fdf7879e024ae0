import { once } from 'node:events';
import { connect } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { chadbox, site } from '../support/chadbox.js';
import { attach } from './rig.js';

async function logOn(port) {
  const socket = connect(port, '127.0.0.1').setEncoding('latin1');
  onTestFinished(() => socket.destroy());
  let heard = '';
  socket.on('data', (text) => (heard += text)).write('USER = al\r\nPASS = sesame\r\n');
  const hears = (reply) => expect.poll(() => heard).toMatch(reply);
  await hears(/^230 /m);
  return { hears, closed: once(socket, 'close') };
}

test('an RJE user is listed, told, logged off and warned of a shut-down from the console', async () => {
  const box = site('[rje]\nlisten = "127.0.0.1:0"');
  await chadbox(['user', 'add', 'al'], { cwd: box.folder, input: 'sesame\n' });
  const appliance = await box.serve();
  const port = Number(/127\.0\.0\.1:(\d+)/.exec(appliance.said.stdout)[1]);
  const [screen, first] = [await attach(box), await logOn(port)];

  screen.type(':sessions\r');
  await screen.shows(/USER +FROM.*\n.* al +127\.0\.0\.1/);
  screen.type('q:tell al the printer is out of ribbon\r');
  await first.hears(/^060 .*the printer is out of ribbon/m);

  screen.type(':logoff al\r');
  await screen.shows(/Logoff al: .*\?/);
  screen.type('y');
  await first.hears(/^434 /m);
  await first.closed;

  const second = await logOn(port);
  screen.type(':shutdown\r');
  await screen.shows(/Shutdown: .*\?/);
  screen.type('y');
  await second.hears(/^436 /m);
  expect((await appliance.closed)[0]).toBe(0);
  await screen.shows(/NOT CONNECTED/);
});
