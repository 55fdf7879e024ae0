import * as z from 'zod';
import { CODE_PAGES } from '../media/code-page.js';
import { endpointSetting } from './address.js';
import { floodKeys } from './flood-settings.js';

/** `rfc265` is RFC 278 with the reply codes that the FTP of the same day gives. */
export const MAIL_DIALECTS = ['rfc221', 'rfc278', 'rfc265'] as const;

export const BOX_RULE = 'a box is a number from 0 to 255, or an ident of up to 16 letters and digits';
export const PRINTER_BOX = '0';
const LAST_BOX = 255;

/** A box's one spelling: RFC 221's number, or RFC 278's ident in capitals. Undefined if it is neither. */
export function boxNamed(name: string | number): string | undefined {
  const word = String(name);
  if (/^\d{1,3}$/.test(word)) return Number(word) <= LAST_BOX ? String(Number(word)) : undefined;
  if (!/^[a-z][a-z\d.-]{0,15}$/i.test(word)) return undefined;
  return word.toUpperCase() === 'PRINTER' ? PRINTER_BOX : word.toUpperCase();
}

const boxKey = z.string().refine((name) => boxNamed(name) !== undefined, BOX_RULE);

/** The `[mailbox]` table. Any door that files mail reads it. */
export const mailboxSection = z.strictObject({
  listen: endpointSetting.optional(),
  dialect: z.enum(MAIL_DIALECTS).default('rfc221'),
  /** Each is `keep`, `refuse` or the name of a printer. */
  boxes: z.record(boxKey, z.string()).default({}),
  other_boxes: z.string().default('keep'),
  codepage: z.preprocess((page) => String(page).padStart(3, '0'), z.enum(CODE_PAGES)).default('037'),
  ...floodKeys,
  max_bytes: floodKeys.max_bytes.unwrap().default(1_000_000),
  hold_over_pages: floodKeys.hold_over_pages.unwrap().default(20),
});

export type MailboxSettings = z.infer<typeof mailboxSection>;
