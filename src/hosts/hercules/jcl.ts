import type { CardRole } from '../../dispatch/host.js';
import { NO_CHARACTER } from '../../media/code.js';

/** Column 72 is the continuation mark, and 73-80 the sequence number. */
const STATEMENT_COLUMNS = 71;
const STATEMENT = /^\/\/(\S*) +(\S+) *(.*)$/;
const CONTINUATION = /^\/\/ +(\S.*)$/;
const JOB_NAME = /^[A-Z@#$][A-Z0-9@#$]{0,7}$/;
/** The operands end at the first blank outside apostrophes. */
const OPERANDS = /^(?:'[^']*'?|[^' ])*/;
/** VM/370 gives all that follows this card to one user, whatever it is. */
const VM_ID_CARD = /^(?:ID|USERID) /;
/** It stands before the JOB card that it is for, and so opens the next job. */
const PRIORITY_CARD = /^\/\*PRIORITY /;
const MAX_OPERANDS_LENGTH = 8192;
const DATA: CardRole = { kind: 'data' };
const FILLER: CardRole = { kind: 'data', filler: true };
const PASSWORD = /(?<=^\/\/.*[ ,]PASSWORD=)[^ ,(]+|(?<=^\/\/.*[ ,]PASSWORD=\()[^ )]+/gi;

/** A card as it may be listed. */
export function withoutPassword(card: string): string {
  return card.startsWith('//') ? card.replace(PASSWORD, (password) => 'X'.repeat(password.length)) : card;
}

/** Follows a deck as a JES2 reader does. Of a JOB statement it keeps the name and MSGCLASS, and never the password. */
export class JclReader {
  name: string | undefined;
  messageClass: string | undefined;
  /** A program to be loaded, or a file for VM, is one deck whatever cards it holds. */
  private indivisible: boolean | undefined;
  private open: { readonly verb: string; readonly operands: string } | undefined;
  /** What ends the in-stream data in which even `//` is data. */
  private delimiter: string | undefined;

  read(card: string): CardRole {
    if (card !== '') this.indivisible ??= card.includes(NO_CHARACTER) || VM_ID_CARD.test(card);
    const text = card.slice(0, STATEMENT_COLUMNS).trimEnd();
    if (this.open && this.continues(this.open, text)) return DATA;
    if (this.delimiter !== undefined) {
      if (card.padEnd(2).startsWith(this.delimiter)) this.delimiter = undefined;
      return DATA;
    }
    if (text === '//' || text === '/*EOF')
      return this.name === undefined || this.indivisible ? FILLER : { kind: 'end', skipsToJob: true };
    if (text === '/*') return FILLER;
    if (PRIORITY_CARD.test(text) && this.name !== undefined && !this.indivisible)
      return { kind: 'job', name: undefined };
    const [, name = '', verb = '', rest = ''] = (text.startsWith('//*') ? null : STATEMENT.exec(text)) ?? [];
    if (verb === 'DD') this.take(verb, '', rest);
    if (verb !== 'JOB' || !JOB_NAME.test(name)) return DATA;
    if (this.name !== undefined) return this.indivisible ? DATA : { kind: 'job', name };
    this.name = name;
    this.take(verb, '', rest);
    return { kind: 'job', name };
  }

  private continues({ verb, operands }: { verb: string; operands: string }, text: string): boolean {
    if (text.startsWith('//*')) return true;
    const more = CONTINUATION.exec(text)?.[1];
    if (more === undefined) this.finish(verb, operands);
    else this.take(verb, operands, more);
    return more !== undefined;
  }

  private take(verb: string, before: string, field: string): void {
    const operands = (before + (OPERANDS.exec(field)?.[0] ?? '')).slice(-MAX_OPERANDS_LENGTH);
    if (operands.endsWith(',')) this.open = { verb, operands };
    else this.finish(verb, operands);
  }

  private finish(verb: string, operands: string): void {
    this.open = undefined;
    if (verb === 'JOB') this.messageClass = /(?:^|,)MSGCLASS=(\w)/.exec(operands)?.[1];
    if (verb !== 'DD' || !/^(?:\*|DATA)(?:,|$)/.test(operands)) return;
    const [, quoted, plain] = /,DLM=(?:'((?:''|[^'])+)'|([^,]+))/.exec(operands) ?? [];
    const named = (quoted ?? plain)?.replace(/(['&])\1/g, '$1');
    this.delimiter = named ?? (operands.startsWith('DATA') ? '/*' : undefined);
  }
}
