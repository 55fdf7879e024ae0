import { systemClock } from '../../devices/clock.js';
import { Dispatcher } from '../dispatch/dispatcher.js';
import { tryToRecord, type Workplace } from '../dispatch/workplace.js';
import { fileStrays } from '../hosts/output/strays.js';
import { reasonOf } from '../media/reason.js';
import { standardCalls } from '../operator/calls.js';
import { done, type OperatorCommand } from '../operator/command.js';
import { standardCommands } from '../operator/commands/standard.js';
import { ControlServer, type Call } from '../operator/control/server.js';
import type { Message } from '../spool/messages.js';
import { Spool } from '../spool/spool.js';
import { Assembly } from './assembly.js';
import { loadConfig, type Config } from './config.js';
import type { StartedDevice } from './devices.js';
import { machineCalls, machineCommands } from './machine-commands.js';
import { paperCalls } from './paper-calls.js';
import { Slots } from './slots.js';

const MOST_OPENING_MESSAGES = 100;

/** Where an appliance says what it is doing. */
export interface Log {
  message(message: Message): void;
  /** Trouble that could not be written to the spool. */
  warn(text: string): void;
}

/** The one place where the parts are wired together. */
export class Appliance {
  readonly dispatcher: Dispatcher;
  /** Resolves when the operator asks for a shut-down. */
  readonly shutDownAsked: Promise<void>;
  private askShutDown: () => void = () => undefined;
  private readonly workplace: Workplace;
  private readonly assembly: Assembly;
  private readonly slots = new Slots((kind, text) => this.changed(kind, text));
  private readonly control: ControlServer;
  private reloading: Promise<unknown> = Promise.resolve();
  private stopping: Promise<void> | undefined;

  private constructor(
    private config: Config,
    readonly spool: Spool,
    log: Log,
  ) {
    this.workplace = { spool, clock: systemClock, warn: (text) => log.warn(text) };
    this.dispatcher = new Dispatcher(this.workplace);
    this.assembly = new Assembly(this.workplace, this.dispatcher);
    this.shutDownAsked = new Promise((resolve) => (this.askShutDown = resolve));
    const desk = { spool, dispatcher: this.dispatcher, shutDown: () => this.askShutDown() };
    const calls = {
      ...standardCalls(desk, () => this.commands()),
      ...paperCalls(this.devices),
      ...machineCalls(this.devices),
    };
    this.control = new ControlServer((name) => this.callNamed(name, calls));
    spool.mishaps.listen((error) => log.warn(`after a change to the spool: ${reasonOf(error)}`));
    forwardMessages(spool, log);
  }

  /** Resolves once every door and the control socket are listening. Devices may come later, or never. */
  static async start(config: Config, log: Log): Promise<Appliance> {
    const appliance = new Appliance(config, Spool.open(config.spoolFolder), log);
    try {
      // A port that is taken must stop the start before any paper has moved.
      await appliance.slots.fill(appliance.assembly.partsOf(config));
      await fileStrays(appliance.workplace, appliance.dispatcher);
      await appliance.control.listen(config.spoolFolder);
      appliance.dispatcher.open();
    } catch (error) {
      await appliance.stop();
      throw error;
    }
    return appliance;
  }

  get devices(): ReadonlyMap<string, StartedDevice> {
    return this.assembly.devices;
  }

  /** A few words for each listener. */
  get listening(): string[] {
    return [...this.assembly.doors.values()].flatMap(({ listening }) => listening);
  }

  /** Reads the config again, and says what will change. If it has a mistake, nothing does. */
  reload(): Promise<string> {
    // In turn, or a slow reading of the old file could undo the new one.
    const reloaded = this.reloading.then(() => this.readConfig());
    this.reloading = reloaded.catch(() => undefined);
    return reloaded;
  }

  private async readConfig(): Promise<string> {
    const config = await loadConfig(this.config.root.file);
    if (config.spoolFolder !== this.config.spoolFolder)
      throw config.root.error(['spool'], 'can only change with a restart');
    this.config = config;
    this.dispatcher.rankDevices(config.devices.map(({ name }) => name));
    const keys = this.slots.want(this.assembly.partsOf(config));
    return keys.length === 0
      ? 'no settings have changed'
      : `changing, each once it is idle: ${keys.join(', ')}`;
  }

  stop(): Promise<void> {
    return (this.stopping ??= Promise.all([this.control.close(), this.slots.close()]).then(() =>
      this.spool.close(),
    ));
  }

  private changed(kind: 'info' | 'error', text: string): void {
    this.dispatcher.open();
    tryToRecord(this.workplace, () => this.spool.messages.post({ kind, source: 'config', text }));
  }

  private commands(): OperatorCommand[] {
    const reload: OperatorCommand = {
      name: 'reload',
      operands: '',
      summary: 'read the config again; work in progress is not disturbed',
      run: async () => done(await this.reload()),
    };
    const ofDoors = [...this.assembly.doors.values()].flatMap(({ door }) => door.commands ?? []);
    return [...standardCommands, reload, ...machineCommands(this.devices), ...ofDoors];
  }

  private callNamed(name: string, standard: Readonly<Record<string, Call>>): Call | undefined {
    const tables = [standard, ...[...this.assembly.doors.values()].map(({ door }) => door.calls ?? {})];
    return tables.find((calls) => Object.hasOwn(calls, name))?.[name];
  }
}

/** Logs each message once, when it is new. */
function forwardMessages(spool: Spool, log: Log): void {
  let newest = spool.lastOldMessage;
  const forward = (message: Message | undefined): void => {
    if (!message || message.id <= newest) return;
    newest = message.id;
    log.message(message);
  };
  // Opening the spool may have found something to say.
  spool.messages.list({ limit: MOST_OPENING_MESSAGES }).forEach(forward);
  spool.changes.listen(({ kind, id }) => {
    if (kind === 'message' && id > newest) forward(spool.messages.get(id));
  });
}
