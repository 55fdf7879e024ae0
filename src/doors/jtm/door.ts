import { lifetime } from '../../base/signals.js';
import type { Spool } from '../../spool/spool.js';
import type { DoorContext } from '../door.js';
import type { Listener } from '../listener.js';
import { MailIntake } from '../mail-intake.js';
import type { MailboxSettings } from '../mail-settings.js';
import { deliver } from './carrier.js';
import { jtmCalls, type JtmCalls } from './control-calls.js';
import { JtmError } from './diagnostic.js';
import { Provider } from './provider.js';
import { Receiver } from './receiver.js';
import type { JtmSettings } from './settings.js';
import { ORIGIN } from './specification.js';

const MAX_CONNECTIONS = 128;
const MAX_PER_ADDRESS = 48;

const providers = new WeakMap<Spool, Provider>();

/** How a host of type `jtm` finds the door, which is made after it. */
export function providerOn(spool: Spool): Provider | undefined {
  return providers.get(spool);
}

export class JtmDoor {
  private readonly life = lifetime();
  private readonly provider: Provider;
  private listener: Listener | undefined;

  constructor(
    private readonly settings: JtmSettings,
    mailbox: MailboxSettings | undefined,
    private readonly context: DoorContext,
  ) {
    const { spool, clock, warn, dispatcher } = context;
    const mail = new MailIntake(context, mailbox);
    const { signal } = this.life;
    const provider = new Provider({
      spool,
      clock,
      warn,
      dispatcher,
      name: settings.name,
      settings,
      mail,
      signal,
    });
    this.provider = provider;
    try {
      this.checkSettings();
    } catch (error) {
      void provider.close();
      throw error;
    }
    providers.set(spool, provider);
    dispatcher.addCarrier(ORIGIN, {
      deliver: (...delivery) => deliver(providerOn(spool) ?? provider, ...delivery),
    });
  }

  async open(): Promise<readonly string[]> {
    const { listen } = this.settings;
    if (listen) {
      const receiver = new Receiver(this.provider);
      await receiver.recover();
      this.listener = await this.context.listeners.open({
        name: ORIGIN,
        at: listen,
        maxConnections: MAX_CONNECTIONS,
        maxPerAddress: MAX_PER_ADDRESS,
        serve: (caller) => receiver.serve(caller),
      });
    }
    this.provider.open();
    return this.listener ? [this.listener.description] : [];
  }

  async close(): Promise<void> {
    this.life.abort();
    await Promise.all([this.listener?.close(), this.provider.close()]);
  }

  get calls(): JtmCalls {
    return jtmCalls(this.provider);
  }

  private checkSettings(): void {
    const { monitor, agencies } = this.provider;
    const { refuse } = this.context;
    try {
      monitor.checkSink(this.settings.monitor);
    } catch (error) {
      throw error instanceof JtmError ? refuse(['jtm', 'monitor'], error.diagnostic.text) : error;
    }
    const known = agencies.list().map(({ name }) => name);
    for (const [name, peer] of Object.entries(this.settings.peers)) {
      const stray = peer.agencies?.find((agency) => !known.includes(agency));
      if (stray === undefined) continue;
      const problem = `there is no host, printer or punch "${stray}"; choose from ${known.join(', ')}`;
      throw refuse(['jtm', 'peers', name, 'agencies'], problem);
    }
  }
}
