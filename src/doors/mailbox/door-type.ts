import * as z from 'zod';
import type { Door, DoorType } from '../door.js';
import { mailboxSection, type MailboxSettings } from '../mail-settings.js';
import { mailCalls } from './stored-mail.js';

const SHUT: Door = { open: () => Promise.resolve([]), close: () => Promise.resolve() };

export const doorType: DoorType<{ mailbox?: MailboxSettings | undefined }> = {
  sections: z.object({ mailbox: mailboxSection.optional() }),
  ports: ({ mailbox }) => (mailbox?.listen ? [mailbox.listen] : []),
  create: async ({ mailbox }, context) => ({
    ...(mailbox ? (await import('./door.js')).mailboxDoor(mailbox, context) : SHUT),
    // Every appliance answers these, since JTM files mail too.
    calls: mailCalls(context),
  }),
};
