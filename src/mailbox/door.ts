import { tryToRecord } from '../dispatch/workplace.js';
import type { Door, DoorContext } from '../door/door.js';
import { FloodGate } from '../door/flood-gate.js';
import { MAIL_ORIGIN, MailDrop } from '../door/mail-drop.js';
import type { MailboxSettings } from '../door/mail-settings.js';
import { reasonOf } from '../media/reason.js';
import { mailCommands } from './commands.js';
import { DIALECTS } from './dialect.js';
import { MailSession, turnAway, type MailRoom } from './session.js';

export function mailboxDoor(settings: MailboxSettings, context: DoorContext): Door {
  const { spool } = context;
  for (const [box, fate] of Object.entries(settings.boxes)) checkFate(['boxes', box], fate, context);
  checkFate(['other_boxes'], settings.other_boxes, context);
  const gate = new FloodGate(MAIL_ORIGIN, settings, context);
  const room: MailRoom = {
    dialect: DIALECTS[settings.dialect],
    codePage: settings.codepage,
    gate,
    drop: new MailDrop(context, settings),
    documents: spool.documents,
    note: (job, text) => tryToRecord(context, () => spool.messages.post({ source: MAIL_ORIGIN, job, text })),
  };
  return {
    commands: mailCommands,
    async open() {
      if (!settings.listen) return [];
      const opened = await gate.open({
        name: 'mailbox',
        at: settings.listen,
        serve: (conversation, address) => new MailSession(room, conversation, address).serve(),
        turnAway: (refusal) => turnAway(room.dialect, refusal),
      });
      return [opened];
    },
    close: () => gate.close(),
  };
}

function checkFate(keys: readonly string[], fate: string, { dispatcher, refuse }: DoorContext): void {
  try {
    if (fate !== 'keep' && fate !== 'refuse') dispatcher.find('printer', fate);
  } catch (error) {
    throw refuse(['mailbox', ...keys], `${reasonOf(error)}, or say "keep" or "refuse"`);
  }
}
