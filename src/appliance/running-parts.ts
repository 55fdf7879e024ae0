import { Failure, reasonOf } from '../base/problem.js';

/** A change that has waited this long says what for. */
const PATIENCE_MS = 3000;

/** A device, host or door as a config asks for it. */
export interface Part {
  /** Its place in the config, such as `devices.lp1`. */
  readonly key: string;
  /** Differs if, and only if, the settings do. */
  readonly fingerprint: string;
  install(): Promise<Installed>;
}

export interface Installed {
  /** What `retire` waits for, and how the operator can cut that short. */
  readonly awaits: string;
  /** Resolves once the work in hand is finished and the part has shut down. It keeps its name meanwhile. */
  retire(): Promise<void>;
  /** Gives up the name, when nothing is to take its place and nothing uses it. It keeps it if the signal aborts. */
  forget(signal: AbortSignal): Promise<void>;
  /** Shuts down now, even while retiring. */
  close(): Promise<void>;
}

interface RunningPart {
  wanted: Part | undefined;
  current?: { readonly part: Part; readonly installed: Installed } | undefined;
  /** Shut down, but it still has its name. */
  retired?: Installed | undefined;
  changing?: Promise<void> | undefined;
}

/** Brings the running parts into line with a config, each as soon as it can change without disturbing its work. */
export class RunningParts {
  private readonly runningParts = new Map<string, RunningPart>();
  private closed = false;

  /** Aborts when what is wanted may no longer be. */
  private wishes = new AbortController();

  /** `tell` hears how each change that a reload has asked for is getting on. */
  constructor(private readonly tell: (kind: 'info' | 'error', text: string) => void) {}

  /** Installs the first parts, in order, and throws if one cannot be. */
  async fill(parts: readonly Part[]): Promise<void> {
    for (const part of parts) {
      this.runningParts.set(part.key, { wanted: part, current: { part, installed: await part.install() } });
    }
  }

  /** Returns the keys of the parts that are to change. */
  reconcile(parts: readonly Part[]): string[] {
    if (this.closed)
      throw new Failure('stopping', 'the appliance is shutting down', 'it reads the config when it starts');
    this.wishes.abort();
    this.wishes = new AbortController();
    for (const running of this.runningParts.values()) running.wanted = undefined;
    for (const part of parts)
      this.runningParts.set(part.key, Object.assign(this.runningParts.get(part.key) ?? {}, { wanted: part }));
    const rank = ({ wanted }: RunningPart): number => (wanted ? parts.indexOf(wanted) : parts.length);
    const differing = [...this.runningParts].filter(([, running]) => differs(running));
    // A door or host may name a device that is new, so what only has to be added goes in the order given.
    let added = Promise.resolve();
    for (const [key, running] of differing.toSorted(([, a], [, b]) => rank(a) - rank(b))) {
      running.changing ??= added.then(() => this.change(key, running));
      if (!running.current && running.wanted) added = running.changing;
    }
    return differing.map(([key]) => key);
  }

  /** Resolves when no change is under way. */
  async quiet(): Promise<void> {
    await Promise.all([...this.runningParts.values()].map(({ changing }) => changing ?? Promise.resolve()));
  }

  /** Whether the part runs with the settings that have this fingerprint. With none, whether it is gone. */
  runs(key: string, fingerprint: string | undefined): boolean {
    const running = this.runningParts.get(key);
    return running?.current?.part.fingerprint === fingerprint && running?.retired === undefined;
  }

  async close(): Promise<void> {
    this.closed = true;
    this.wishes.abort();
    const closeAll = (): Promise<unknown> =>
      Promise.all(
        [...this.runningParts.values()].map(({ current }) => current?.installed.close() ?? Promise.resolve()),
      );
    await closeAll();
    // A part that was being installed just then is there now.
    await this.quiet();
    await closeAll();
  }

  private async change(key: string, running: RunningPart): Promise<void> {
    const before = running.current?.part;
    let problem: string | undefined;
    while (differs(running) && this.isOpen()) {
      const { wanted, current } = running;
      try {
        if (current) await this.retire(key, running, current.installed);
        else if (wanted) await this.install(running, wanted);
        else await this.forget(running);
      } catch (error) {
        // A later reload may have mended it already.
        if (running.wanted?.fingerprint !== wanted?.fingerprint) continue;
        // Back to the settings that worked, once.
        running.wanted = problem === undefined ? before : undefined;
        problem ??= reasonOf(error);
      }
    }
    running.changing = undefined;
    if (!this.isOpen()) return;
    if (problem === undefined || (running.current && running.current.part !== before))
      this.tell('info', `${key} has changed`);
    else {
      const state = before && !running.current ? 'out of service' : 'as it was';
      this.tell('error', `${key} is ${state}: ${problem}`);
    }
  }

  private async retire(key: string, running: RunningPart, installed: Installed): Promise<void> {
    const reminder = setTimeout(() => this.tell('info', `${key} waits for ${installed.awaits}`), PATIENCE_MS);
    try {
      await installed.retire();
    } finally {
      clearTimeout(reminder);
      running.current = undefined;
      running.retired = installed;
    }
  }

  private async install(running: RunningPart, part: Part): Promise<void> {
    running.current = { part, installed: await part.install() };
    running.retired = undefined;
  }

  private async forget(running: RunningPart): Promise<void> {
    const { retired } = running;
    const { signal } = this.wishes;
    running.retired = undefined;
    await retired?.forget(signal);
    if (signal.aborted) running.retired = retired;
  }

  private isOpen(): boolean {
    return !this.closed;
  }
}

function differs({ wanted, current, retired }: RunningPart): boolean {
  return retired !== undefined || wanted?.fingerprint !== current?.part.fingerprint;
}
