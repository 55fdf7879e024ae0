import { execFileSync, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { startSim } from '../../firmware-sims/start.js';
import { ControlClient } from '../../src/operator/control/client.js';
import { CHADBOX, startServe } from '../support/serve-process.js';

export const [USER, PASSWORD] = ['soak', 'not-a-secret'];
export const DOORS = ['rje', 'mailbox', 'lpd', 'raw', 'jtm'];

const SECRET = 'only for two appliances on loopback, in one run';
const UNLIMITED = 'jobs_per_hour = 1000000';

export async function until(what, isSo, seconds = 120, pauseMs = 50) {
  for (const start = performance.now(); !(await isSo()); await sleep(pauseMs)) {
    if (performance.now() - start > seconds * 1000) throw new Error(`gave up waiting until ${what}`);
  }
}

/** Below the range that outgoing connections use, so that none can take a port while its appliance is down. */
async function freePorts(names) {
  const ports = {};
  for (let port = 20_000 + (process.pid % 1000) * 10; Object.keys(ports).length < names.length; port++) {
    const server = createServer().listen(port, '127.0.0.1');
    const free = await once(server, 'listening').catch(() => false);
    if (free) ports[names[Object.keys(ports).length]] = port;
    server.close();
  }
  return ports;
}

const jtm = (name, port, peer, peerPort) => `
  [jtm]
  name = "${name}"
  listen = "127.0.0.1:${port}"
  [jtm.peers.${peer}]
  address = "127.0.0.1:${peerPort}"
  secret = "${SECRET}"`;

/** An appliance with every door open, machines that outlive it, and a second appliance as its JTM peer. */
export class Room {
  printed = new Set();
  private onPaper = new Set();
  private filesRead = new Set();
  private stops = [];

  /** `program` is the chadbox under trial. */
  constructor(folder, program = CHADBOX) {
    this.folder = folder;
    this.program = program;
    this.spool = join(folder, 'spool');
    this.client = new ControlClient(this.spool);
    mkdirSync(this.spool, 0o750);
  }

  /** With `files` as the first printer, listings go to a folder. */
  async furnish({ moreConfig = '', firstPrinter = 'lp', endOfDeck = false, fast = false, web = false } = {}) {
    const { folder } = this;
    const ports = (this.ports = await freePorts([...DOORS, 'annex', 'web']));
    // Another program may be a release that had no web door.
    this.hasWeb = web && this.program === CHADBOX;
    const plug = async (model, name, switches) => {
      const sim = await startSim(model, join(folder, name), switches);
      this.stops.push(() => sim.stop());
      return sim;
    };
    this.reader = await plug('documation-m600', 'rdr', { speed: fast ? 50 : 5 });
    this.printer = await plug('generic-printer', 'lp', { speed: fast ? 240 : 24, lines: 10 });
    this.punch = await plug('ibm-029-kpgolem', 'pun', { speed: 50 });
    for (const name of ['drop', 'annex']) mkdirSync(join(folder, name), { recursive: true });
    writeFileSync(join(folder, 'runs'), '');
    writeFileSync(
      join(folder, 'chadbox.toml'),
      `[devices]
      ${firstPrinter === 'files' ? 'files = { profile = "text-file", link = "folder:files" }' : ''}
      lp = { profile = "generic-printer", link = "serial:lp", baud = 115200, lines = 10, separators = false, port = 7 }
      rdr = { profile = "documation-m600", link = "serial:rdr", end_of_deck_seconds = ${endOfDeck} }
      pun = { profile = "ibm-029-kpgolem", link = "serial:pun" }
      drop = { profile = "hot-folder", link = "folder:drop", settle_seconds = 0.1 }
      [hosts.tally]
      type = "command"
      command = ["tee", "-a", "${folder}/runs"]
      unconfined = true
      [rje]
      listen = "127.0.0.1:${ports.rje}"
      [mailbox]
      listen = "127.0.0.1:${ports.mailbox}"
      ${UNLIMITED}
      [lpd]
      listen = "127.0.0.1:${ports.lpd}"
      raw = { lp = "127.0.0.1:${ports.raw}" }
      ${UNLIMITED}
      ${jtm('main', ports.jtm, 'annex', ports.annex)}
      ${this.hasWeb ? `[web]\nlisten = "127.0.0.1:${ports.web}"` : ''}
      ${moreConfig}`,
    );
    this.annexConfig = join(folder, 'annex/chadbox.toml');
    writeFileSync(this.annexConfig, jtm('annex', ports.annex, 'main', ports.jtm));
    execFileSync(process.execPath, [this.program, 'user', 'add', USER], { cwd: folder, input: PASSWORD });
    const annex = startServe(join(folder, 'annex'), process.env, this.program);
    this.stops.push(annex.kill);
    await annex.ready;
  }

  /** Starts the appliance, and resolves once it is ready. */
  serve(env = process.env) {
    this.appliance = startServe(this.folder, env, this.program);
    return this.appliance.ready;
  }

  async op(...words) {
    return (await this.client.call({ call: 'op', words: words.map(String) })).data;
  }

  /** What `doctor` has against the spool. */
  spoolFaults() {
    const { stdout } = spawnSync(process.execPath, [this.program, 'doctor'], {
      cwd: this.folder,
      encoding: 'utf8',
    });
    const faults = stdout.split('\n').filter((line) => /^FAULT (spool|database|documents)/.test(line));
    for (const line of faults) console.error(line);
    return faults;
  }

  /** Notes what is on the paper, since the sim throws old sheets away. */
  readPaper() {
    for (const line of this.printer.paper.lines)
      for (const set of [this.onPaper, this.printed]) set.add(line);
    const tray = join(this.folder, 'files');
    for (const name of existsSync(tray) ? readdirSync(tray) : []) {
      if (!/^[^.].*\.txt$/.test(name) || this.filesRead.has(name)) continue;
      for (const line of readFileSync(join(tray, name), 'utf8').split(/[\n\f]/)) this.printed.add(line);
      this.filesRead.add(name);
    }
    return this.printed;
  }

  /** Paper stays printed, but a file that was seen may have been lost since. */
  forgetFiles() {
    this.printed = new Set(this.onPaper);
    this.filesRead.clear();
  }

  /** Puts the hot folder and the printer's folder on the spool's disk. */
  shareDisk() {
    for (const name of ['drop', 'files']) {
      mkdirSync(join(this.spool, name));
      symlinkSync(join('spool', name), join(this.folder, name));
    }
  }

  /** Every line that the host `tally` has ever been given. */
  get runs() {
    return readFileSync(join(this.folder, 'runs'), 'utf8').split('\n');
  }

  async close() {
    await this.appliance?.kill();
    for (const stop of this.stops) await stop();
  }
}
