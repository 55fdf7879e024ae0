import { copyFileSync, existsSync, mkdtempSync, readdirSync, readFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { systemClock } from '../../devices/clock.js';
import { PRINT_OUTPUT } from '../spool/model.js';
import { Appliance, type Log } from './appliance.js';
import { loadConfig } from './config.js';
import type { Sim } from './devices.js';
import { packageFile } from './package-root.js';

type SimOf<K extends Sim['kind']> = Extract<Sim, { kind: K }>;

/** The emulated machine room of examples/demo.toml, in a folder of its own. */
export class DemoRoom {
  private constructor(
    readonly folder: string,
    readonly appliance: Appliance,
  ) {}

  /** From here on, each listing also becomes a PDF once it has been printed. */
  copyListingsToPdf(): void {
    const { spool } = this.appliance;
    spool.events.listen((event) => {
      if (event.kind !== 'output-sent') return;
      const { to } = event.output.disposition;
      if (to?.kind !== 'device' || to.device !== 'lp1' || event.output.state !== 'saved') return;
      spool.outputs.dispose(event.output, { action: 'save', to: { kind: 'device', device: 'paper' } });
    });
  }

  static async open(log: Log): Promise<DemoRoom> {
    const folder = mkdtempSync(join(tmpdir(), 'chadbox-demo-'));
    const config = join(folder, 'chadbox.toml');
    copyFileSync(packageFile('examples', 'demo.toml'), config);
    return new DemoRoom(folder, await Appliance.start(await loadConfig(config), log));
  }

  /** Puts the sample deck in the hopper. */
  feed(): void {
    this.sim('rdr', 'reader').load(readFileSync(packageFile('examples', 'museum.deck'), 'utf8'));
  }

  /** Resolves once the newest job is on paper and its PDF is written. */
  async finished(): Promise<void> {
    const { spool, dispatcher } = this.appliance;
    const never = new AbortController().signal;
    for (;;) {
      const [job] = spool.jobs.list({ limit: 1 });
      if (job && spool.outputs.find({ job: job.id, name: PRINT_OUTPUT })?.state === 'saved') break;
      const faulty = dispatcher.devices.map((station) => station.status()).find(({ fault }) => fault);
      if (faulty) throw new Error(`${faulty.name}: ${faulty.fault?.message ?? ''}`);
      await spool.changes.next(never);
    }
    // The printer is still working through its buffer.
    while (!this.sim('lp1', 'printer').idle) await systemClock.sleep(50);
  }

  /** What the emulated printer has printed. */
  get pages(): string[][] {
    return this.sim('lp1', 'printer').paper.pages;
  }

  get pdfs(): string[] {
    const tray = join(this.folder, 'listings');
    return existsSync(tray) ? readdirSync(tray).map((name) => join(tray, name)) : [];
  }

  private sim<K extends Sim['kind']>(name: string, kind: K): SimOf<K> {
    const sim = this.appliance.devices.get(name)?.sim;
    if (sim?.kind !== kind)
      throw new Error(`${name} cannot be emulated on this machine, which has no pseudo-terminal support`);
    return sim as SimOf<K>;
  }
}
