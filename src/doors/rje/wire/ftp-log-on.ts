import { BadCommand, finalString } from '../../../dispatch/net-cards.js';
import { oneLine } from './pathname.js';

export type LogOnVerb = 'INID' | 'INPASS' | 'OUTUSER' | 'OUTPASS';

/** A password may have any words in it, so there it takes an = to start the next command. */
const NEXT_AFTER_USER = /(?:^|[ ,;]+)(INID|INUSER|INPASS|OUTUSER|OUTPASS)(?=[ =])/i;
const NEXT_AFTER_PASSWORD = /[ ,;]+(INID|INUSER|INPASS|OUTUSER|OUTPASS)(?= *=)/i;

/**
 * The RFC prints `OUTUSER = (user-id) OUTPASS = (password)` as one line. Taken for a name, that would go to the FTP site
 * with the user's own log-on password after it.
 */
export function parseLogOn(verb: LogOnVerb, text: string): Partial<Record<LogOnVerb, string>> {
  const next = (verb.endsWith('PASS') ? NEXT_AFTER_PASSWORD : NEXT_AFTER_USER).exec(text);
  const value = oneLine(text.slice(0, next?.index));
  if (value === '') throw new BadCommand(502, `${verb} needs a value`);
  if (!next) return { [verb]: value };
  const nextVerb = (next[1] ?? '').toUpperCase().replace('INUSER', 'INID') as LogOnVerb;
  return { [verb]: value, ...parseLogOn(nextVerb, finalString(text.slice(next.index + next[0].length))) };
}
