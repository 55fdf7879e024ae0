import { reasonOf } from '../media/reason.js';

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

interface Slot {
  wanted: Part | undefined;
  current?: { readonly part: Part; readonly installed: Installed } | undefined;
  /** Shut down, but it still has its name. */
  retired?: Installed | undefined;
  changing?: Promise<void> | undefined;
}

/** Brings the running parts into line with a config, each as soon as it can change without disturbing its work. */
export class Slots {
  private readonly slots = new Map<string, Slot>();
  private closed = false;

  /** Aborts when what is wanted may no longer be. */
  private wishes = new AbortController();

  /** `tell` hears how each change that a reload has asked for is getting on. */
  constructor(private readonly tell: (kind: 'info' | 'error', text: string) => void) {}

  /** Installs the first parts, in order, and throws if one cannot be. */
  async fill(parts: readonly Part[]): Promise<void> {
    for (const part of parts) {
      this.slots.set(part.key, { wanted: part, current: { part, installed: await part.install() } });
    }
  }

  /** Returns the keys of the parts that are to change. */
  want(parts: readonly Part[]): string[] {
    if (this.closed) throw new Error('the appliance is shutting down; it reads the config when it starts');
    this.wishes.abort();
    this.wishes = new AbortController();
    for (const slot of this.slots.values()) slot.wanted = undefined;
    for (const part of parts)
      this.slots.set(part.key, Object.assign(this.slots.get(part.key) ?? {}, { wanted: part }));
    const rank = ({ wanted }: Slot): number => (wanted ? parts.indexOf(wanted) : parts.length);
    const differing = [...this.slots].filter(([, slot]) => differs(slot));
    // A door or host may name a device that is new, so what only has to be added goes in the order given.
    let added = Promise.resolve();
    for (const [key, slot] of differing.toSorted(([, a], [, b]) => rank(a) - rank(b))) {
      slot.changing ??= added.then(() => this.change(key, slot));
      if (!slot.current && slot.wanted) added = slot.changing;
    }
    return differing.map(([key]) => key);
  }

  /** Resolves when no change is under way. */
  private async quiet(): Promise<void> {
    await Promise.all([...this.slots.values()].map(({ changing }) => changing ?? Promise.resolve()));
  }

  async close(): Promise<void> {
    this.closed = true;
    this.wishes.abort();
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
    const before = slot.current?.part;
    let problem: string | undefined;
    while (differs(slot) && this.isOpen()) {
      const { wanted, current } = slot;
      try {
        if (current) await this.retire(key, slot, current.installed);
        else if (wanted) await this.install(slot, wanted);
        else await this.forget(slot);
      } catch (error) {
        // A later reload may have mended it already.
        if (slot.wanted?.fingerprint !== wanted?.fingerprint) continue;
        // Back to the settings that worked, once.
        slot.wanted = problem === undefined ? before : undefined;
        problem ??= reasonOf(error);
      }
    }
    slot.changing = undefined;
    if (!this.isOpen()) return;
    if (problem === undefined || (slot.current && slot.current.part !== before))
      this.tell('info', `${key} has changed`);
    else
      this.tell('error', `${key} is ${before && !slot.current ? 'out of service' : 'as it was'}: ${problem}`);
  }

  private async retire(key: string, slot: Slot, installed: Installed): Promise<void> {
    const reminder = setTimeout(() => this.tell('info', `${key} waits for ${installed.awaits}`), PATIENCE_MS);
    try {
      await installed.retire();
    } finally {
      clearTimeout(reminder);
      slot.current = undefined;
      slot.retired = installed;
    }
  }

  private async install(slot: Slot, part: Part): Promise<void> {
    slot.current = { part, installed: await part.install() };
    slot.retired = undefined;
  }

  private async forget(slot: Slot): Promise<void> {
    const { retired } = slot;
    const { signal } = this.wishes;
    slot.retired = undefined;
    await retired?.forget(signal);
    if (signal.aborted) slot.retired = retired;
  }

  private isOpen(): boolean {
    return !this.closed;
  }
}

function differs({ wanted, current, retired }: Slot): boolean {
  return retired !== undefined || wanted?.fingerprint !== current?.part.fingerprint;
}
