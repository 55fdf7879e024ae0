import { DAY_MS } from '../../base/clock.js';
import { Failure } from '../../base/problem.js';
import type { DoorType } from '../door.js';
import { DeferredReplies } from './deferred-replies.js';
import { routingVerbs } from './net-verbs.js';
import { sections, UNCLAIMED_DAYS, type Sections } from './settings.js';
import { RJE, Sites } from './sites.js';
import type { RjeCarrier } from './transfer/carrier.js';

/** NET cards can send output away from any reader, so every appliance has the carrier, though few ever load it. */
export const doorType: DoorType<Sections> = {
  sections,
  ports: ({ rje }) => (rje ? [rje.listen] : []),
  async create({ rje: settings, sites: table = {} }, context) {
    const { spool, dispatcher } = context;
    const sites = new Sites(table, context);
    const deferredReplies = new DeferredReplies(spool);
    const unclaimedMs = (settings?.unclaimed_days ?? UNCLAIMED_DAYS) * DAY_MS;
    const rje = { ...context, sites, deferredReplies, unclaimedMs };

    let loading: Promise<RjeCarrier> | undefined;
    const carrier = (): Promise<RjeCarrier> =>
      (loading ??= import('./transfer/carrier.js').then(({ RjeCarrier }) => new RjeCarrier(rje)));
    const server =
      settings && new (await import('./server/server.js')).Server(settings, rje, await carrier());

    dispatcher.addCarrier(RJE, { deliver: async (...order) => (await carrier()).deliver(...order) });
    const verbs = routingVerbs(sites, dispatcher);
    for (const [name, verb] of verbs) dispatcher.intake.netVerbs.set(name, verb);
    const unlisten = spool.events.listen((event) => deferredReplies.follow(event));
    return {
      calls: server?.calls ?? {
        sessions: () => ({ open: false, sessions: [] }),
        tell: noServer,
        logoff: noServer,
      },
      open: async () => (server ? [await server.open()] : []),
      async close() {
        await server?.close();
        // The verbs stay: a reader may yet end a deck, and the door that follows a reload replaces them.
        unlisten();
      },
    };
  },
};

function noServer(): never {
  throw new Failure('wrong-state', 'nobody can log on: the config has no [rje] table');
}
