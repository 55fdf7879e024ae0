import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { listen } from './rig.js';

/** The whole strings at the start of `bytes`, as `[flags, data]`, read from RFC 959 apart from our codec. */
function* strings(mode, bytes, state) {
  for (;;) {
    const rest = bytes.subarray(state.at);
    const [lead, next] = rest;
    const blockLength = rest.length < 3 ? 3 : 3 + rest.readUInt16BE(1);
    const length = mode === 'B' ? blockLength : lead >= 0xc0 ? 1 : lead >= 0x80 || !lead ? 2 : 1 + lead;
    if (rest.length < length) return;
    state.at += length;
    if (mode === 'B') yield [lead, rest.subarray(3, length)];
    else if (lead === 0) state.flags = next;
    else {
      const data =
        lead < 0x80 ? rest.subarray(1, length) : Buffer.alloc(lead & 0x3f, lead >= 0xc0 ? ' ' : next);
      yield [state.flags, data];
      state.flags = 0;
    }
  }
}

/**
 * An FTP server in memory. A file is a Buffer, or in modes B and C a list of strings. `cutAfter` breaks the next
 * transfer after that many bytes; `replies` overrides the answer to a verb.
 */
export async function ftpServer({ users = { al: 'sesame' }, files = {}, replies = {}, host } = {}) {
  const ftp = { files, replies, commands: [], cutAfter: Infinity };
  const serve = async (control) => {
    const say = (reply) => control.writable && control.write(`${reply}\r\n`);
    const session = { mode: 'S' };
    const passive = async () => {
      let answer;
      session.data = new Promise((resolve) => (answer = resolve));
      return (await listen((socket) => answer(socket), { host })).port;
    };
    const takeCut = () => [ftp.cutAfter, (ftp.cutAfter = Infinity)][0];
    const verbs = {
      USER: (name) => ((session.user = name), '331 password please'),
      PASS: (word) => (users[session.user] === word ? '230 in' : `530 "${word}" is wrong`),
      MODE: (mode) => ((session.mode = mode), '200 ok'),
      REST: (marker) => ((session.restart = Number(marker.slice(1))), '350 go on'),
      SIZE: (name) => (files[name] ? `213 ${files[name].length}` : '550 no such file'),
      EPSV: async () => `229 Entering Extended Passive Mode (|||${await passive()}|)`,
      async PASV() {
        const port = await passive();
        return `227 Entering Passive Mode (127,0,0,2,${port >> 8},${port & 255})`;
      },
      async RETR(name) {
        if (!files[name]) return '550 no such file';
        const cut = takeCut();
        say('150 coming');
        await once((await session.data).end(Buffer.from(files[name]).subarray(0, cut)), 'finish');
        return cut < Infinity ? '426 broken' : '226 done';
      },
      async APPE(name) {
        const cut = takeCut();
        const state = { at: 0, flags: 0, record: '' };
        const before = files[name]?.slice(0, session.restart) ?? (session.mode === 'S' ? Buffer.of() : []);
        let bytes = Buffer.of();
        files[name] = before;
        say('150 send it');
        for await (const chunk of await session.data) {
          bytes = Buffer.concat([bytes, chunk]).subarray(0, cut);
          if (session.mode === 'S') files[name] = Buffer.concat([before, bytes]);
          for (const [flags, data] of session.mode === 'S' ? [] : strings(session.mode, bytes, state)) {
            if (flags & 0x10) say(`110 MARK ${data} = r${before.length}`);
            else state.record += data.toString('latin1');
            if (flags & 0x80) [state.record] = ['', before.push(state.record)];
          }
          if (bytes.length === cut) return '426 broken';
        }
        return '226 done';
      },
    };
    say('220 ready');
    try {
      for await (const line of createInterface({ input: control })) {
        ftp.commands.push(line);
        const [, verb, operand] = /^(\S*) ?(.*)$/.exec(line);
        say(
          replies[verb] ??
            (await Promise.resolve(verbs[verb]?.(operand)).catch(() => '426 broken')) ??
            '200 ok',
        );
      }
    } catch {
      // The client has reset the connection.
    }
  };
  return Object.assign(ftp, await listen(serve, { host }));
}
