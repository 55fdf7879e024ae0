// A stand-in for SIMH 4's console, with the habits that were seen in Open SIMH 4.1's pdp8 and ibm1130.

import { appendFileSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { listen } from '../mainframe.js';

const TELNET_OPTIONS = '\xff\xfb"\xff\xfb\x03\xff\xfb\x01\xff\xfb\x00\xff\xfd\x00';
const RUNNING = 'Simulator Running...';

/**
 * `kind` is `remote` (the machine runs all the while), `master`, or `terminal` (the simulator's own prompt, on a socket).
 * `guest` is called with a deck: at `attach` if the machine is running, and otherwise at `go`.
 */
export async function standIn(
  folder,
  { kind, guest = () => {}, port = 0, interrupt = '\x05', flushInterval = 30 },
) {
  let client;
  let buffered = '';
  let lastLine = '';
  let deck;
  let file;
  let state = kind === 'remote' ? 'running' : 'halted';
  const say = (text) => client?.write(text, 'latin1');
  const flush = () => {
    if (buffered) appendFileSync(join(folder, 'lpt'), buffered);
    buffered = '';
  };
  const sim = {
    /** Every command, less those by which chadbox finds its way. */
    commands: [],
    decks: [],
    pauses: 0,
    connections: 0,
    /** Ignores its console, as a remote console does once the machine has halted. */
    deaf: false,
    refuses: undefined,
    accumulator: '1000',
    /** Nothing reaches the file until a flush. */
    print: (text) => (buffered += text),
    /** As on the 1130, this is written only at `detach prt`. */
    printLastLine: (text) => (lastLine = text),
    flush,
    halt(why = 'Wait') {
      flush();
      state = 'halted';
      say(`\r\n${why}, IAR: 0000002A\r\nsim> `);
    },
  };

  function obey(line) {
    const [verb, unit, ...rest] = line.split(' ');
    if (verb === 'echo') return unit;
    if (unit === 'int-flush') return `FLUSH_INTERVAL:\t${String(flushInterval).padStart(11, '0')}`;
    sim.commands.push(line);
    if (sim.refuses && line.startsWith(sim.refuses)) return 'File open error';
    if (verb === 'go') return 'Invalid remote console command';
    if (verb === 'examine') return `ACC:\t0000${sim.accumulator}`;
    if (!['attach', 'detach', 'show'].includes(verb)) return 'Unknown command';
    if (unit === 'prt') {
      sim.print(lastLine);
      lastLine = '';
      return flush();
    }
    if (unit !== 'cr') return `%SIM-ERROR: Non-existent device: ${unit.toUpperCase()}`;
    if (verb === 'show') return file ? `CR\r\n        attached to ${file}` : 'CR\r\n        not attached';
    file = verb === 'attach' ? rest.join(' ').replaceAll('"', '') : undefined;
    if (file) sim.decks.push((deck = readFileSync(file, 'latin1')));
    if (file && kind === 'remote') guest(deck, sim);
  }

  function take(line) {
    if (state === 'paused') {
      // Any other command in a pause hangs the real one.
      if (line !== 'continue') return (sim.deaf = true);
      state = 'running';
      return say(`continue\r\n${RUNNING}`);
    }
    if (line === 'go' && kind !== 'remote') {
      sim.commands.push(line);
      state = 'running';
      say(`go\r\n${kind === 'master' ? RUNNING : ''}`);
      return guest(deck, sim);
    }
    const answer = line && obey(line);
    const text = `${line}\r\n${answer ? `${answer}\r\n` : ''}`;
    if (kind !== 'remote') say(`${text}sim> `);
    else if (line) say(`\r\nsim> ${text}`);
  }

  const server = await listen((socket) => {
    client = socket.setNoDelay().setEncoding('latin1');
    sim.connections++;
    const name = interrupt === '\x05' ? '^E' : `'\\${interrupt.charCodeAt(0).toString(8).padStart(3, '0')}'`;
    const banner = `${TELNET_OPTIONS}\r\nTEST Remote Console\r\nEnter single commands or to enter multiple command mode enter the ${name} character\r\n`;
    if (kind !== 'terminal' && !sim.deaf)
      say(banner + (kind === 'remote' ? RUNNING : 'Master Mode Session\r\nsim> '));
    let line = '';
    socket.on('end', () => socket.end());
    socket.on('data', (text) => {
      // A terminal echoes at once a line that is typed ahead, and so its answer follows the prompt.
      const ahead = kind === 'terminal' && state === 'halted' && !sim.deaf && /^\r(echo (\w+))\r$/.exec(text);
      if (ahead) return say(`\r\n${ahead[1]}\r\nsim> ${ahead[2]}\r\nsim> `);
      for (const character of text) {
        if (sim.deaf) return;
        if (kind !== 'remote' && state === 'running') {
          if (character === interrupt) sim.halt('Simulation stopped');
        } else if (character === interrupt && kind === 'remote') {
          sim.pauses++;
          state = 'paused';
          flush();
          say('\r\nSimulator paused.\r\n\r\nsim> ');
        } else if (character === '\r') {
          take(line);
          line = '';
        } else line += character;
      }
    });
  }, port);
  return Object.assign(sim, server);
}
