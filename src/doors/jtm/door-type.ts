import * as z from 'zod';
import type { DoorContext, DoorType } from '../door.js';
import { mailboxSection } from '../mail-settings.js';
import type { JtmDoor } from './door.js';
import { jtmSettings, peerNamed, type JtmSettings } from './settings.js';

const sections = z.object({ jtm: jtmSettings.optional(), mailbox: mailboxSection.optional() });

/** With no `[jtm]` table, the service is there for local agencies, and is loaded when it is first called. */
export const doorType: DoorType<z.infer<typeof sections>> = {
  sections,
  ports: ({ jtm }) => (jtm?.listen ? [jtm.listen] : []),
  async create({ jtm, mailbox }, context) {
    const settings = jtm ?? jtmSettings.parse({});
    checkHosts(settings, context);
    const load = async (): Promise<JtmDoor> =>
      (await import('./door.js')).jtmDoor(settings, mailbox, context);
    const loadAndOpen = async (): Promise<JtmDoor> => {
      const loaded = await load();
      await loaded.open();
      return loaded;
    };
    const early = jtm !== undefined || hasWork(context) ? await load() : undefined;
    let door = early && Promise.resolve(early);
    const calls = async (): Promise<JtmDoor['calls']> => (await (door ??= loadAndOpen())).calls;
    return {
      open: async () => (await early?.open()) ?? [],
      close: async () => (await door)?.close(),
      calls: {
        'jtm-work': async (...call) => (await calls())['jtm-work'](...call),
        'jtm-manipulation': async (...call) => (await calls())['jtm-manipulation'](...call),
        'jtm-progress': async (...call) => (await calls())['jtm-progress'](...call),
        'jtm-systems': async (...call) => (await calls())['jtm-systems'](...call),
      },
    };
  },
};

function hasWork({ spool }: DoorContext): boolean {
  const notes = spool.ledger('jtm-notes', z.unknown());
  return spool.jobs.list({ origin: 'jtm', limit: 1 }).length + notes.entries().length > 0;
}

/** A host sees only its own table, so it is here that its peer is looked up. */
function checkHosts(settings: JtmSettings, { dispatcher, refuse }: DoorContext): void {
  for (const { name, host } of dispatcher.hosts) {
    const peer = 'jtmPeer' in host ? String(host.jtmPeer) : undefined;
    if (peer !== undefined && !peerNamed(settings, peer))
      throw refuse(['hosts', name, 'peer'], `there is no such peer; add [jtm.peers.${peer}]`);
  }
}
