import { reasonOf } from '../../base/problem.js';
import type { Door, DoorContext } from '../door.js';
import { FloodLimiter } from '../flood-limiter.js';
import { MAIL_ORIGIN, MailIntake } from '../mail-intake.js';
import type { MailboxSettings } from '../mail-settings.js';
import { DIALECTS } from './dialect.js';
import { MailSession, turnAway, type MailboxContext } from './session.js';

/** Every two bytes can make an event, which is far larger than they are. */
const READ_BYTES = 4096;

export function mailboxDoor(settings: MailboxSettings, context: DoorContext): Door {
  for (const [box, fate] of Object.entries(settings.boxes)) checkFate(['boxes', box], fate, context);
  checkFate(['other_boxes'], settings.other_boxes, context);
  const limiter = new FloodLimiter(MAIL_ORIGIN, settings, context);
  const mailbox: MailboxContext = {
    ...context,
    dialect: DIALECTS[settings.dialect],
    codePage: settings.codepage,
    limiter,
    mailIntake: new MailIntake(context, settings),
  };
  return {
    async open() {
      if (!settings.listen) return [];
      const opened = await limiter.open({
        name: 'mailbox',
        at: settings.listen,
        readBytes: READ_BYTES,
        serve: (connection, address) => new MailSession(mailbox, connection, address).serve(),
        turnAway: (text, why) => turnAway(mailbox.dialect, text, why),
      });
      return [opened];
    },
    close: () => limiter.close(),
  };
}

function checkFate(keys: readonly string[], fate: string, { dispatcher, refuse }: DoorContext): void {
  try {
    if (fate !== 'keep' && fate !== 'refuse') dispatcher.find('printer', fate);
  } catch (error) {
    throw refuse(['mailbox', ...keys], `${reasonOf(error)}, or say "keep" or "refuse"`);
  }
}
