import { reasonOf } from '../media/reason.js';

/** A device, host or door as a config asks for it. */
export interface Part {
  /** Its place in the config, such as `devices.lp1`. */
  readonly key: string;
  /** Differs if, and only if, the settings do. */
  readonly fingerprint: string;
  install(): Promise<Installed>;
}

export interface Installed {
  /** Resolves once the work in hand is finished and the part has shut down. It keeps its name meanwhile. */
  retire(): Promise<void>;
  /** Gives up the name, when nothing is to take its place. */
  forget(): Promise<void>;
  /** Shuts down now, even while retiring. */
  close(): Promise<void>;
}

interface Slot {
  wanted: Part | undefined;
  current?: { readonly part: Part; readonly installed: Installed } | undefined;
  changing?: Promise<void> | undefined;
}

/** Brings the running parts into line with a config, each as soon as it can change without disturbing its work. */
export class Slots {
  private readonly slots = new Map<string, Slot>();
  private closed = false;

  /** `settled` hears of each change that a reload has made, or failed to make. */
  constructor(private readonly settled: (key: string, problem: string | undefined) => void) {}

  /** Installs the first parts, in order, and throws if one cannot be. */
  async fill(parts: readonly Part[]): Promise<void> {
    for (const part of parts) {
      this.slots.set(part.key, { wanted: part, current: { part, installed: await part.install() } });
    }
  }

  /** Returns the keys of the parts that are to change. */
  want(parts: readonly Part[]): string[] {
    for (const slot of this.slots.values()) slot.wanted = undefined;
    for (const part of parts)
      this.slots.set(part.key, Object.assign(this.slots.get(part.key) ?? {}, { wanted: part }));
    const rank = ({ wanted }: Slot): number => (wanted ? parts.indexOf(wanted) : parts.length);
    const differing = [...this.slots].filter(([, slot]) => differs(slot));
    // A door or host may name a device that is new, so what only has to be added goes in the order given.
    let added = Promise.resolve();
    for (const [key, slot] of differing.toSorted(([, a], [, b]) => rank(a) - rank(b))) {
      slot.changing ??= added.then(() => this.change(key, slot)).finally(() => (slot.changing = undefined));
      if (!slot.current) added = slot.changing;
    }
    return differing.map(([key]) => key);
  }

  /** Resolves when no change is under way. */
  private async quiet(): Promise<void> {
    await Promise.all([...this.slots.values()].map(({ changing }) => changing ?? Promise.resolve()));
  }

  async close(): Promise<void> {
    this.closed = true;
    const closeAll = (): Promise<unknown> =>
      Promise.all(
        [...this.slots.values()].map(({ current }) => current?.installed.close() ?? Promise.resolve()),
      );
    await closeAll();
    // A part that was being installed just then is there now.
    await this.quiet();
    await closeAll();
  }

  private async change(key: string, slot: Slot): Promise<void> {
    let problem: string | undefined;
    while (differs(slot) && this.isOpen()) {
      const before = slot.current;
      try {
        await before?.installed.retire();
        if (!this.isOpen()) return;
        slot.current = undefined;
        const part = slot.wanted;
        if (part) slot.current = { part, installed: await part.install() };
        else await before?.installed.forget();
      } catch (error) {
        // Back to the settings that worked, once.
        slot.wanted = problem === undefined ? before?.part : undefined;
        slot.current = undefined;
        problem ??= reasonOf(error);
      }
    }
    if (this.isOpen()) this.settled(key, problem);
  }

  private isOpen(): boolean {
    return !this.closed;
  }
}

function differs({ wanted, current }: Slot): boolean {
  return wanted?.fingerprint !== current?.part.fingerprint;
}
