import { once } from 'node:events';
import { connect } from 'node:net';

/** A user's terminal that knows no Telnet, as `nc` does not. It shares no code with the server. */
export async function dial(port, options = {}) {
  const socket = connect({ port, host: '127.0.0.1', noDelay: true, ...options });
  const unread = [];
  let open = '';
  let wake = () => {};
  const caller = {
    socket,
    /** Every byte that has come. */
    transcript: '',
    closed: new Promise((resolve) => socket.on('close', resolve)),
    /** Takes the first reply that matches and has not been taken, with its continuation lines. */
    async hear(pattern) {
      const matches = (reply) =>
        typeof pattern === 'number' ? parseInt(reply) === pattern : pattern.test(reply);
      for (;;) {
        const at = unread.findIndex(matches);
        if (at >= 0) return unread.splice(at, 1)[0];
        if (socket.destroyed) throw new Error(`closed while waiting for ${pattern}:\n${caller.transcript}`);
        await new Promise((resolve) => (wake = resolve));
      }
    },
    /** The command's own reply. */
    say(line) {
      socket.write(`${line}\r\n`);
      return caller.hear(/^(?!0|26[01]|30[01]|44[345]|45|46[01236]|50\d Job \d+: )/);
    },
    code: async (line) => parseInt(await caller.say(line)),
    async logOn(user = 'al', password = 'sesame') {
      await caller.say(`USER=${user}`);
      const reply = await caller.say(`PASS=${password}`);
      if (!reply.startsWith('230')) throw new Error(reply);
      return caller;
    },
  };
  socket.setEncoding('latin1').on('data', (text) => {
    caller.transcript += text;
    const lines = (open + text).split('\r\n');
    open = lines.pop();
    for (const line of lines) unread.push(line.startsWith('   ') ? `${unread.pop() ?? ''}\n${line}` : line);
    wake();
  });
  socket.on('error', () => {}).on('close', () => wake());
  await once(socket, 'connect');
  return caller;
}
