import { lifetime } from '../../base/signals.js';
import type { Door, DoorContext } from '../door.js';
import type { Listener } from '../listener.js';
import { MailIntake } from '../mail-intake.js';
import type { MailboxSettings } from '../mail-settings.js';
import { deliver } from './carrier.js';
import { jtmCalls, type JtmCalls } from './control-calls.js';
import { JtmError } from './diagnostic.js';
import { Provider, providers } from './provider.js';
import { Receiver } from './receiver.js';
import type { JtmSettings } from './settings.js';
import { ORIGIN } from './specification.js';

const CONNECTION_LIMITS = { maxConnections: 128, maxPerAddress: 48 };

export interface JtmDoor extends Door {
  readonly calls: JtmCalls;
}

export function jtmDoor(
  settings: JtmSettings,
  mailbox: MailboxSettings | undefined,
  context: DoorContext,
): JtmDoor {
  const { spool, dispatcher, listeners } = context;
  const life = lifetime();
  const mail = new MailIntake(context, mailbox);
  const provider = new Provider({ ...context, name: settings.name, settings, mail, signal: life.signal });
  checkAgencies(provider, context);
  providers.set(spool, provider);
  dispatcher.addCarrier(ORIGIN, {
    deliver: (...delivery) => deliver(providers.get(spool) ?? provider, ...delivery),
  });
  const unlisten = spool.events.listen((event) => {
    provider.subjobs.hear(event);
    provider.log.sweep(event.job.id);
  });
  let listener: Listener | undefined;
  return {
    calls: jtmCalls(provider),
    async open() {
      if (settings.listen) {
        const receiver = new Receiver(provider);
        await receiver.recover();
        const port = { name: ORIGIN, at: settings.listen, ...CONNECTION_LIMITS };
        listener = await listeners.open({ ...port, serve: (caller) => receiver.serve(caller) });
      }
      provider.open();
      return listener ? [listener.description] : [];
    },
    async close() {
      life.abort();
      unlisten();
      await Promise.all([listener?.close(), provider.outbox.close()]);
    },
  };
}

function checkAgencies({ system, monitor, agencies }: Provider, { refuse }: DoorContext): void {
  try {
    monitor.checkSink(system.settings.monitor);
  } catch (error) {
    throw error instanceof JtmError ? refuse(['jtm', 'monitor'], error.diagnostic.text) : error;
  }
  const known = agencies.list().map(({ name }) => name);
  for (const [name, peer] of Object.entries(system.settings.peers)) {
    const stray = peer.agencies?.find((agency) => !known.includes(agency));
    if (stray === undefined) continue;
    const problem = `there is no host, printer or punch "${stray}"; choose from ${known.join(', ')}`;
    throw refuse(['jtm', 'peers', name, 'agencies'], problem);
  }
}
