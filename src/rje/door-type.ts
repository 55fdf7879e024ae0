import type { DoorType } from '../door/door.js';
import { sessionCommands } from '../operator/commands/sessions.js';
import { routingVerbs } from './net-verbs.js';
import { Notices } from './notices.js';
import type { Server } from './server/server.js';
import { sections, UNCLAIMED_DAYS, type Sections } from './settings.js';
import { RJE, Sites } from './sites.js';
import type { Courier } from './transfer/courier.js';

const DAY_MS = 86_400_000;

/** NET cards can send output away from any reader, so every appliance has the carrier, though few ever load it. */
export const doorType: DoorType<Sections> = {
  sections,
  ports: ({ rje }) => (rje ? [rje.listen] : []),
  async create({ rje: settings, sites: table = {} }, context) {
    const { spool, dispatcher } = context;
    const sites = new Sites(table, context);
    const notices = new Notices(spool);
    const unclaimedMs = (settings?.unclaimed_days ?? UNCLAIMED_DAYS) * DAY_MS;
    const office = { ...context, sites, notices, unclaimedMs };

    let loading: Promise<Courier> | undefined;
    const courier = (): Promise<Courier> =>
      (loading ??= import('./transfer/courier.js').then(({ Courier }) => new Courier(office)));
    let server: Server | undefined;
    if (settings) {
      const { Server } = await import('./server/server.js');
      server = new Server(settings, office, await courier());
    }

    dispatcher.addCarrier(RJE, { carry: async (...order) => (await courier()).carry(...order) });
    const verbs = routingVerbs(sites, dispatcher);
    for (const [name, verb] of verbs) dispatcher.intake.netVerbs.set(name, verb);
    const unlisten = spool.events.listen((event) => notices.follow(event));
    return {
      commands: sessionCommands(server),
      open: async () => (server ? [await server.open()] : []),
      async close() {
        await server?.close();
        // The verbs stay: a reader may yet end a deck, and the door that follows a reload replaces them.
        unlisten();
      },
    };
  },
};
