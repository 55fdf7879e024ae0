import { copyFileSync, existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { systemClock } from '../base/clock.js';
import type { Sim } from '../../firmware-sims/models.js';
import { Appliance, type Log } from '../appliance/appliance.js';
import { loadConfig } from '../appliance/config.js';
import { packageFile } from '../base/package-file.js';
import { ControlClient } from '../operator/control/client.js';
import { PRINT_OUTPUT } from '../spool/model.js';
import { isKept } from '../spool/outputs.js';

const JOBS_SEARCHED = 100;

type SimOf<K extends Sim['kind']> = Extract<Sim, { kind: K }>;

/** The emulated machine room of examples/demo.toml, in a folder of its own. */
export class DemoAppliance {
  private constructor(
    readonly folder: string,
    readonly appliance: Appliance,
  ) {}

  static async open(log: Log): Promise<DemoAppliance> {
    const folder = mkdtempSync(join(tmpdir(), 'chadbox-demo-'));
    const config = join(folder, 'chadbox.toml');
    copyFileSync(packageFile('examples', 'demo.toml'), config);
    return new DemoAppliance(folder, await Appliance.start(await loadConfig(config), log));
  }

  get client(): ControlClient {
    return new ControlClient(this.appliance.spool.folder);
  }

  /** Opens the web page on loopback, logged on as an operator. */
  webAddress(): Promise<string> {
    return this.client.call({ call: 'web-address' });
  }

  /** Puts the sample deck in the hopper. */
  feed(): void {
    this.sim('rdr', 'reader').load(readFileSync(packageFile('examples', 'museum.deck'), 'utf8'));
  }

  /** Resolves once the newest job is on paper. */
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

  /** The PDFs that the `paper` device has made, or if it has made none, one of the newest listing. */
  async pdfs(): Promise<string[]> {
    const tray = join(this.folder, 'listings');
    const made = existsSync(tray) ? readdirSync(tray).filter((name) => name.endsWith('.pdf')) : [];
    if (made.length > 0) return made.map((name) => join(tray, name));
    const { jobs, outputs } = this.appliance.spool;
    const job = jobs.list({ limit: JOBS_SEARCHED }).findLast(({ id }) => {
      const listing = outputs.find({ job: id, name: PRINT_OUTPUT });
      return listing && isKept(listing);
    });
    if (!job) return [];
    const file = join(tray, `job-${job.id}.pdf`);
    mkdirSync(tray, { recursive: true });
    await this.client.operate(['save', String(job.id), file]);
    return [file];
  }

  private sim<K extends Sim['kind']>(name: string, kind: K): SimOf<K> {
    const sim = this.appliance.devices.get(name)?.sim;
    if (sim?.kind !== kind)
      throw new Error(`${name} cannot be emulated on this machine, which has no pseudo-terminal support`);
    return sim as SimOf<K>;
  }
}
