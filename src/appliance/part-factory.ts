import type { Section } from '../config/section.js';
import { tryToRecord, type DispatchContext } from '../dispatch/context.js';
import type { DeviceStation, Dispatcher } from '../dispatch/dispatcher.js';
import { expireWork, watchForRoom, type Keep } from '../dispatch/housekeeping.js';
import type { PrinterStation } from '../dispatch/printer-station.js';
import { lifetime } from '../base/signals.js';
import { watchForUnservedWork } from '../dispatch/unserved-work.js';
import type { Door, DoorContext } from '../doors/door.js';
import { Listeners } from '../doors/listener.js';
import type { Config, DoorPlan, HostPlan } from './config.js';
import type { DevicePlan } from './device-plan.js';
import type { Installed, Part } from './running-parts.js';
import type { StartedDevice } from './started-device.js';

const IDLE_CHECK_MS = 200;

interface OpenDoor {
  readonly door: Door;
  /** A few words for each of its listeners. */
  readonly listening: readonly string[];
}

/** Knows how each table of a config becomes a running part, and how that part is taken out again. */
export class PartFactory {
  readonly devices = new Map<string, StartedDevice>();
  readonly doors = new Map<string, OpenDoor>();
  private readonly listeners: Listeners;

  constructor(
    private readonly dispatch: DispatchContext,
    private readonly dispatcher: Dispatcher,
    private readonly api: DoorContext['api'],
    /** Serves a printing terminal as a console, until the signal aborts. */
    private readonly runConsole: (station: PrinterStation, signal: AbortSignal) => Promise<void>,
  ) {
    this.listeners = new Listeners(dispatch.warn);
  }

  /** In the order of installing: hosts and doors may look devices up. */
  partsOf({ root, devices, hosts, doors, keep }: Config): Part[] {
    const part = (key: string, settings: unknown, install: () => Promise<Installed>): Part => ({
      key,
      fingerprint: JSON.stringify(settings),
      install,
    });
    // A door is built around the devices that there are.
    const layout = devices.map(({ name, kind, port }) => [name, kind, port]);
    return [
      ...devices.map((plan) => part(`devices.${plan.name}`, plan.fingerprint, () => this.device(plan))),
      ...hosts.map((plan) =>
        part(`hosts.${plan.name}`, plan.fingerprint, () => Promise.resolve(this.host(plan))),
      ),
      ...doors.map((plan) =>
        part(plan.name, [plan.tables, plan.tables.length > 0 && !plan.type.followsDevices && layout], () =>
          this.door(plan, root),
        ),
      ),
      part('keep', keep, () => Promise.resolve(this.housekeeping(keep))),
    ];
  }

  private async device(plan: DevicePlan): Promise<Installed> {
    const { name, profile, link, port, host } = plan;
    const started = await plan.start(this.devices);
    this.devices.set(name, started);
    this.dispatcher.addDevice({ name, profile, link, port }, started.device, host);
    const station = this.dispatcher.device(name);
    if (station.status().state === 'stopped') {
      const text = `still stopped; give "start ${name}" to set it to work`;
      tryToRecord(this.dispatch, () => this.dispatch.spool.messages.post({ source: name, text }));
    }
    const closing = new AbortController();
    const consoleRunning =
      station.kind === 'printer' && station.device.console && this.runConsole(station, closing.signal);
    let closed: Promise<void> | undefined;
    const close = (): Promise<void> => {
      closing.abort();
      return (closed ??= Promise.all([station.close(), consoleRunning]).then(() => started.stop()));
    };
    return {
      close,
      awaits: `the work in hand; "stop ${name}" lets the change through`,
      retire: async () => {
        while (isEngaged(station) && !closing.signal.aborted) await station.changes.next(closing.signal);
        await close();
      },
      forget: () => {
        this.devices.delete(name);
        this.dispatcher.removeDevice(name);
        return Promise.resolve();
      },
    };
  }

  private host({ name, section, type, typeName, settings }: HostPlan): Installed {
    const { dispatcher, listeners } = this;
    const context = { ...this.dispatch, dispatcher, listeners, name, configFolder: section.folder };
    dispatcher.addHost(
      name,
      type.create(settings, { ...context, refuse: section.error.bind(section) }),
      typeName,
    );
    const station = dispatcher.host(name);
    const hasReader = (): boolean =>
      dispatcher.devices.some((each) => each.kind === 'reader' && each.host === name);
    return {
      close: () => station.close(),
      awaits: 'the job in hand and its output, and takes no new job meanwhile; cancel that job, or restart',
      retire: () => station.retire(),
      forget: async (signal) => {
        await this.while(hasReader, signal);
        if (!signal.aborted) dispatcher.removeHost(name);
      },
    };
  }

  private async door({ name, type, sections }: DoorPlan, root: Section): Promise<Installed> {
    const { dispatcher, dispatch } = this;
    const listeners = this.listeners.branch();
    const context = {
      ...dispatch,
      dispatcher,
      listeners,
      api: this.api,
      configFolder: root.folder,
      refuse: root.error.bind(root),
    };
    const door = await type.create(sections, context);
    const closing = new AbortController();
    let closed: Promise<unknown> | undefined;
    const close = async (): Promise<void> => {
      closing.abort();
      if (!closed) this.doors.delete(name);
      await (closed ??= Promise.all([door?.close(), dispatcher.removeCarrier(name)]));
    };
    try {
      if (door) this.doors.set(name, { door, listening: await door.open() });
    } catch (error) {
      await close();
      throw error;
    }
    const isSending = (): boolean =>
      dispatch.spool.outputs
        .inState('sending')
        .some(({ disposition: { to } }) => to?.kind === 'remote' && to.carrier === name);
    return {
      close,
      awaits: 'its callers to leave and its transfers to end; a restart cuts them off',
      retire: () =>
        this.while(() => (door?.isBusy?.() ?? listeners.callers > 0) || isSending(), closing.signal).then(
          close,
        ),
      forget: () => Promise.resolve(),
    };
  }

  private housekeeping(keep: Keep): Installed {
    const life = lifetime();
    const running = Promise.all([
      expireWork(this.dispatch, keep, life.signal),
      watchForRoom(this.dispatch, life.signal),
      watchForUnservedWork(this.dispatch, this.dispatcher, life.signal),
    ]);
    const close = async (): Promise<void> => {
      life.abort();
      await running;
    };
    return { close, awaits: 'its round to end', retire: close, forget: close };
  }

  private async while(busy: () => boolean, signal: AbortSignal): Promise<void> {
    while (!signal.aborted && busy())
      await this.dispatch.clock.sleep(IDLE_CHECK_MS, signal).catch(() => undefined);
  }
}

/** A reader keeps its half-read deck in the spool, so one that is stopped or out of reach has nothing to lose. */
function isEngaged(station: DeviceStation): boolean {
  const { work, state, fault } = station.status();
  return work !== undefined && state !== 'stopped' && fault?.code !== 'absent';
}
