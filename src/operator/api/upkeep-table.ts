// The calls that set an appliance up and look after it.
import * as z from 'zod';
import { action, call } from './call-spec.js';

const text = z.string();
const role = z.enum(['user', 'operator', 'administrator']);
const user = z.object({ name: text, role });
const finding = z.object({ subject: text, ok: z.boolean(), text });

const state = z.object({
  version: text,
  node: text,
  /** In milliseconds since 1970. It is new after each restart. */
  startedAt: z.number(),
  disk: z.object({ free: z.number(), total: z.number(), isLow: z.boolean() }),
  jobs: z.int(),
  canRestart: z.boolean(),
  canPowerOff: z.boolean(),
  /** The last restore did not go through. */
  hasRestoreFailed: z.boolean(),
  /** The latest troubles that are not in the spool's log, oldest first. */
  warnings: z.array(z.object({ time: z.number(), text })),
});

const checkedBackup = z.object({
  /** Names this upload to `restore`. */
  id: text,
  time: z.number(),
  jobs: z.int(),
  /** What in its config may not be set over the network. */
  refused: z.array(z.object({ key: z.array(text), cause: text })),
  /** Why none of its settings can be restored, if that is so. */
  unusable: text.nullable(),
});

const ADMIN = 'administrator';

export const UPKEEP_CALLS = {
  'setup-link': call('local', 'give the links that make the first administrator', {}, z.array(text)),
  setup: action('make the first administrator', { code: text, name: text, password: text }, 'anyone'),
  'change-password': action("change the caller's own password", { old: text, password: text }, 'user'),
  users: call(ADMIN, 'list the users', {}, z.array(user)),
  'add-user': action('add a user', { name: text, password: text, role }, ADMIN),
  'set-role': action('change what a user may do', { name: text, role }, ADMIN),
  'set-password': action("change a user's password", { name: text, password: text }, ADMIN),
  'remove-user': action('remove a user; the jobs stay', { name: text }, ADMIN),
  upkeep: call(ADMIN, 'show the version, the disk space and the latest warnings', {}, state),
  doctor: call(ADMIN, 'check the config, the spool, the devices and the hosts', {}, z.array(finding)),
  'bug-report': call(ADMIN, 'describe the appliance, with no secrets and no text of any job', {}, text),
  backup: call(ADMIN, 'fetch a backup', {}, z.void(), z.base64()),
  'check-backup': call(ADMIN, 'keep the backup that follows, and say what it holds', {}, checkedBackup),
  restore: action(
    'restore the backup that was checked last, and restart',
    { id: text, settings: z.boolean() },
    ADMIN,
  ),
  restart: action('finish the card in the punch, stop, and start again', {}, ADMIN),
  'power-off': action('finish the card in the punch, stop, and turn the computer off', {}, ADMIN),
};
