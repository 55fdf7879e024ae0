import { giveWay } from '../base/give-way.js';
import { Wakeup } from '../base/wakeup.js';
import { Mutex } from '../base/mutex.js';
import { simCalls } from '../emulation/sim-calls.js';
import { Api } from '../operator/api/api.js';
import type { Handlers } from '../operator/api/types.js';
import { tryOutCalls } from '../operator/calls/try-out.js';
import { userCalls } from '../operator/calls/users.js';
import { commandCalls } from '../operator/commands/standard.js';
import { systemClock } from '../base/clock.js';
import { tryToRecord, type DispatchContext } from '../dispatch/context.js';
import { Dispatcher } from '../dispatch/dispatcher.js';
import { fileOrphans } from '../hosts/output/orphaned-output.js';
import { reasonOf } from '../base/problem.js';
import { standardCalls } from '../operator/calls/standard.js';
import { ControlServer } from '../operator/control/server.js';
import type { Message } from '../spool/messages.js';
import { Spool } from '../spool/spool.js';
import { loadConfig, type Config } from './config.js';
import { PartFactory } from './part-factory.js';
import { RunningParts } from './running-parts.js';
import { settingsCalls } from '../settings/calls.js';
import type { StartedDevice } from './started-device.js';
import { Upkeep } from './upkeep/calls.js';
import type { Abilities, Ending } from './upkeep/ending.js';

const MESSAGES_PER_STEP = 100;
/** An idle part changes in far less. */
const CHANGE_WAIT_MS = 2000;
const NO_ABILITIES: Abilities = { canRestart: false, canPowerOff: false };

/** Where an appliance says what it is doing. */
export interface Log {
  message(message: Message): void;
  /** Trouble that could not be written to the spool. */
  warn(text: string): void;
}

/** The one place where the parts are wired together. */
export class Appliance {
  readonly dispatcher: Dispatcher;
  /** Resolves when the operator asks for a shut-down, with what is to follow it. */
  readonly shutDownAsked: Promise<Ending>;
  private askShutDown: (ending: Ending) => void = () => undefined;
  private readonly api: Api;
  private readonly context: DispatchContext;
  private readonly factory: PartFactory;
  private readonly runningParts = new RunningParts((kind, text) => this.changed(kind, text));
  private readonly control: ControlServer;
  private readonly reloading = new Mutex();
  private readonly messagesLogged: () => Promise<void>;
  private stopping: Promise<void> | undefined;

  private constructor(
    private config: Config,
    readonly spool: Spool,
    log: Log,
    abilities: Abilities,
  ) {
    const upkeep = new Upkeep(abilities);
    const warn = (text: string): void => {
      upkeep.noteWarning(text);
      log.warn(text);
    };
    this.context = { spool, clock: systemClock, warn };
    this.dispatcher = new Dispatcher(this.context);
    this.dispatcher.defaultHost = config.defaultHost;
    this.shutDownAsked = new Promise((resolve) => (this.askShutDown = resolve));
    const operator = { spool, dispatcher: this.dispatcher };
    const api: Api = new Api(spool, () => [
      ...calls,
      ...[...this.factory.doors.values()].map(({ door }) => door.calls ?? {}),
    ]);
    this.factory = new PartFactory(this.context, this.dispatcher, api, async (station, signal) => {
      const { HardCopyConsole } = await import('../operator/hard-copy/console.js');
      await new HardCopyConsole(station, operator, api, this.context.warn).run(signal);
    });
    const calls: Handlers[] = [
      ...standardCalls(operator),
      userCalls(operator),
      upkeep.calls({ ...this.context, ...operator, configFile: config.root.file, end: this.end.bind(this) }),
      commandCalls(api),
      tryOutCalls(operator, this.devices),
      simCalls(this.devices),
      this.ownCalls(),
      settingsCalls({ config: () => this.config, apply: () => this.apply() }),
    ];
    this.api = api;
    this.control = new ControlServer(api);
    spool.listenerErrors.listen((error) => warn(`after a change to the spool: ${reasonOf(error)}`));
    this.messagesLogged = forwardMessages(spool, log);
  }

  /** Resolves once every door and the control socket are listening. Devices may come later, or never. */
  static async start(config: Config, log: Log, abilities = NO_ABILITIES): Promise<Appliance> {
    const appliance = new Appliance(config, Spool.open(config.spoolFolder), log, abilities);
    try {
      // A port that is taken must stop the start before any paper has moved.
      await appliance.runningParts.fill(appliance.factory.partsOf(config));
      await fileOrphans(appliance.context, appliance.dispatcher);
      await appliance.control.listen(config.spoolFolder);
      appliance.dispatcher.open();
    } catch (error) {
      await appliance.stop();
      throw error;
    }
    return appliance;
  }

  get devices(): ReadonlyMap<string, StartedDevice> {
    return this.factory.devices;
  }

  /** A few words for each listener. */
  get listening(): string[] {
    return [...this.factory.doors.values()].flatMap(({ listening }) => listening);
  }

  /** The links that make the first administrator. It rejects if there is one, or no web page. */
  setupLinks(): Promise<readonly string[]> {
    const context = {
      caller: { role: 'local', origin: 'cli' },
      signal: new AbortController().signal,
    } as const;
    return this.api.call({ call: 'setup-link' }, context);
  }

  /** Reads the config again, and says what will change. If it has a mistake, nothing does. */
  async reload(): Promise<string> {
    // In turn, or a slow reading of the old file could undo the new one.
    const keys = await this.reloading.run(() => this.readConfig());
    return keys.length === 0
      ? 'no settings have changed'
      : `changing, each once it is idle: ${keys.join(', ')}`;
  }

  /** Reloads, waits a moment, and returns the keys of the parts that have yet to change. */
  private async apply(): Promise<string[]> {
    const keys = await this.reloading.run(() => this.readConfig());
    // The web door waits for its requests to end, and this may be one of them.
    if (!keys.includes('web')) {
      const done = new AbortController();
      void this.runningParts.quiet().then(() => done.abort());
      await new Wakeup().wait(CHANGE_WAIT_MS, done.signal);
    }
    const wanted = new Map(
      this.factory.partsOf(this.config).map(({ key, fingerprint }) => [key, fingerprint]),
    );
    return keys.filter((key) => !this.runningParts.runs(key, wanted.get(key)));
  }

  /** Returns the keys of what is to change. */
  private async readConfig(): Promise<string[]> {
    const config = await loadConfig(this.config.root.file);
    if (config.spoolFolder !== this.config.spoolFolder)
      throw config.root.error(['spool'], 'can only change with a restart');
    const renewed = config.doors.flatMap(
      ({ name, sections }) => this.factory.doors.get(name)?.door.rereadFiles?.(sections) ?? [],
    );
    for (const key of renewed) this.changed('info', `${key} has changed`);
    const hasNewDefault = config.defaultHost !== this.config.defaultHost;
    this.config = config;
    this.dispatcher.defaultHost = config.defaultHost;
    this.dispatcher.rankDevices(config.devices.map(({ name }) => name));
    const keys = this.runningParts.reconcile(this.factory.partsOf(config));
    if (hasNewDefault) keys.unshift('default_host');
    return [...keys, ...renewed];
  }

  stop(): Promise<void> {
    return (this.stopping ??= Promise.all([this.control.close(), this.runningParts.close()])
      .then(this.messagesLogged)
      .then(() => this.spool.close()));
  }

  private changed(kind: 'info' | 'error', text: string): void {
    this.dispatcher.open();
    tryToRecord(this.context, () => this.spool.messages.post({ kind, source: 'config', text }));
  }

  /** The caller hangs up on getting the answer, which would otherwise be lost when the socket closes. */
  private end(ending: Ending, signal: AbortSignal): void {
    if (signal.aborted) this.askShutDown(ending);
    else signal.addEventListener('abort', () => this.askShutDown(ending));
  }

  private ownCalls(): Handlers {
    return {
      reload: async () => ({ message: await this.reload() }),
      shutdown: (_, { signal }) => {
        this.end({ kind: 'exit' }, signal);
        return { message: 'shutting down' };
      },
    };
  }
}

/** Logs each message once, when it is new. Returns the way to wait until a burst of them has been logged. */
function forwardMessages(spool: Spool, log: Log): () => Promise<void> {
  let newest = spool.lastOldMessage;
  let burst: Promise<void> | undefined;
  const forward = (): void => {
    const messages = spool.messages.after(newest, MESSAGES_PER_STEP);
    newest = messages.at(-1)?.id ?? newest;
    for (const message of messages) log.message(message);
    if (messages.length < MESSAGES_PER_STEP) return;
    burst = giveWay()
      .then(() => {
        burst = undefined;
        forward();
      })
      .catch((error: unknown) => spool.listenerErrors.publish(error));
  };
  // Opening the spool may have found something to say.
  forward();
  spool.changes.listen(({ kind, id }) => {
    if (kind === 'message' && id > newest && !burst) forward();
  });
  return async () => {
    while (burst) await burst;
  };
}
