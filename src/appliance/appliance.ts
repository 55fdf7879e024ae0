import { systemClock } from '../../devices/clock.js';
import { Dispatcher } from '../dispatch/dispatcher.js';
import type { Workplace } from '../dispatch/workplace.js';
import type { Door } from '../door/door.js';
import { Listeners } from '../door/listener.js';
import { standardCalls } from '../operator/calls.js';
import type { OperatorCommand } from '../operator/command.js';
import { standardCommands } from '../operator/commands/standard.js';
import { ControlServer, type Call } from '../operator/control/server.js';
import type { Message } from '../spool/messages.js';
import { Spool } from '../spool/spool.js';
import type { Config } from './config.js';
import type { StartedDevice } from './devices.js';
import { machineCommands } from './machine-commands.js';
import { paperCalls } from './paper-calls.js';

/** Where an appliance says what it is doing. */
export interface Log {
  message(message: Message): void;
  /** Trouble that could not be written to the spool. */
  warn(text: string): void;
}

/** The one place where the parts are wired together. */
export class Appliance {
  readonly dispatcher: Dispatcher;
  readonly devices = new Map<string, StartedDevice>();
  /** A few words for each open door. */
  readonly listening: string[] = [];
  /** Resolves when the operator asks for a shut-down. */
  readonly shutDownAsked: Promise<void>;
  private askShutDown: () => void = () => undefined;
  private readonly workplace: Workplace;
  private readonly listeners: Listeners;
  private readonly doors: Door[] = [];
  private readonly control: ControlServer;
  private stopping: Promise<void> | undefined;

  private constructor(
    readonly spool: Spool,
    log: Log,
  ) {
    this.workplace = { spool, clock: systemClock, warn: (text) => log.warn(text) };
    this.listeners = new Listeners(this.workplace.warn);
    this.dispatcher = new Dispatcher(this.workplace);
    this.shutDownAsked = new Promise((resolve) => (this.askShutDown = resolve));
    const desk = { spool, dispatcher: this.dispatcher, shutDown: () => this.askShutDown() };
    const calls = { ...standardCalls(desk, () => this.commands()), ...paperCalls(this.devices) };
    this.control = new ControlServer((name) => this.callNamed(name, calls));
    forwardMessages(spool, log);
  }

  /** Resolves once every door and the control socket are listening. Devices may come later, or never. */
  static async start(config: Config, log: Log): Promise<Appliance> {
    const appliance = new Appliance(Spool.open(config.spoolFolder), log);
    try {
      await appliance.assemble(config);
      await appliance.open();
    } catch (error) {
      await appliance.stop();
      throw error;
    }
    return appliance;
  }

  stop(): Promise<void> {
    return (this.stopping ??= this.takeDown());
  }

  private async assemble({ root, devices, hosts, doors }: Config): Promise<void> {
    const { dispatcher } = this;
    const context = { ...this.workplace, dispatcher, listeners: this.listeners, configFolder: root.folder };
    for (const plan of devices) {
      const { name, profile, link, port } = plan;
      const started = await plan.start();
      this.devices.set(name, started);
      dispatcher.addDevice({ name, profile, link, port }, started.device, plan.host);
    }
    for (const { name, section, type, settings } of hosts) {
      dispatcher.addHost(
        name,
        type.create(settings, { ...context, name, refuse: section.error.bind(section) }),
      );
    }
    for (const { type, sections } of doors) {
      const door = await type.create(sections, { ...context, refuse: root.error.bind(root) });
      if (door) this.doors.push(door);
    }
  }

  /** Doors first: a port that is taken must stop the start before any paper has moved. */
  private async open(): Promise<void> {
    for (const door of this.doors) this.listening.push(...(await door.open()));
    await this.control.listen(this.spool.folder);
    this.dispatcher.open();
  }

  private async takeDown(): Promise<void> {
    await Promise.all(this.doors.map((door) => door.close()));
    await Promise.all([this.control.close(), this.dispatcher.close()]);
    await Promise.all([...this.devices.values()].map((device) => device.stop()));
    this.spool.close();
  }

  private commands(): OperatorCommand[] {
    return [
      ...standardCommands,
      ...machineCommands(this.devices),
      ...this.doors.flatMap((door) => door.commands ?? []),
    ];
  }

  private callNamed(name: string, standard: Readonly<Record<string, Call>>): Call | undefined {
    const tables = [standard, ...this.doors.map((door) => door.calls ?? {})];
    return tables.find((calls) => Object.hasOwn(calls, name))?.[name];
  }
}

/** Logs each message once, when it is new. */
function forwardMessages(spool: Spool, log: Log): void {
  let newest = spool.messages.list({ limit: 1 })[0]?.id ?? 0;
  spool.changes.listen(({ kind, id }) => {
    const message = kind === 'message' && id > newest ? spool.messages.get(id) : undefined;
    if (!message) return;
    newest = id;
    log.message(message);
  });
}
