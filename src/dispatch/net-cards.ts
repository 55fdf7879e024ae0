import type { Complaint, Entry } from './deck-entry.js';

/** What a NET card does to the job that it leads. The operand is the text after the verb. */
export type NetVerb = (entry: Entry, operand: string) => Entry;

export const MAX_NET_CARDS = 100;

const STATEMENT = /^NET( *)([A-Z]+)(?![A-Z0-9])(.*)$/i;
const CONTINUATION = /^NET\+/i;
const PASSWORD_VERB = /^(IN|OUT)?PASS?(WORD)?$/i;

/** A command, typed or punched, that is to be ignored. The code is RFC 360's, and the text quotes no password. */
export class BadCommand extends Error {
  constructor(
    readonly reply: number,
    text: string,
  ) {
    super(text);
  }
}

/** What follows a verb, without the optional `=`. */
export function finalString(operand: string): string {
  return operand.replace(/^\s*=?/, '').trim();
}

export function isContinuation(text: string): boolean {
  return CONTINUATION.test(text);
}

export function holdsPassword(text: string): boolean {
  const [, , verb = '', operand = ''] = STATEMENT.exec(text) ?? [];
  return PASSWORD_VERB.test(verb) || (/USER$/i.test(verb) && /\b(IN|OUT)PASS\b/i.test(operand));
}

export function redirects(text: string): boolean {
  return /^(OUT|HOST)$/i.test(STATEMENT.exec(text)?.[2] ?? '');
}

export function withComplaint(entry: Entry, complaint: Complaint): Entry {
  return { ...entry, complaints: [...(entry.complaints ?? []), complaint] };
}

const showToOperator: NetVerb = (entry, operand) => {
  const text = finalString(operand);
  return { ...entry, notes: text === '' ? [] : [...(entry.notes ?? []), text] };
};

const unknownVerb: NetVerb = () => {
  throw new BadCommand(500, 'there is no such control card');
};

export function standardVerbs(): Map<string, NetVerb> {
  return new Map([['OP', showToOperator]]);
}

/** RFC 360's control cards, which stand at the front of a deck and are not passed to the host. */
export class NetCards {
  private readonly statements: { readonly verb: NetVerb; readonly card: number; operand: string }[] = [];
  count = 0;

  constructor(private readonly verbs: ReadonlyMap<string, NetVerb>) {}

  /** Takes the next card's text if it is a control card. */
  take(text: string): boolean {
    const last = this.statements.at(-1);
    const statement = this.statementOn(text);
    if (last && isContinuation(text)) last.operand += text.slice('NET+'.length);
    else if (statement) this.statements.push({ ...statement, card: this.count + 1 });
    else return false;
    this.count++;
    return true;
  }

  applyTo(given: Entry): Entry {
    const hasNotes = this.statements.some(({ verb }) => verb === showToOperator);
    let entry = hasNotes ? { ...given, notes: [] } : given;
    for (const { verb, operand, card } of this.statements) {
      try {
        entry = verb(entry, operand);
      } catch (error) {
        if (!(error instanceof BadCommand)) throw error;
        const text = `NET card ${card} was ignored: ${error.message}`;
        entry = withComplaint(entry, { reply: error.reply, text });
      }
    }
    return entry;
  }

  /** NET INCOME is data. But a card that reads like a command may be a misspelt password, and is kept from the host. */
  private statementOn(text: string): { verb: NetVerb; operand: string } | undefined {
    const [, gap, name = '', operand = ''] = STATEMENT.exec(text) ?? [];
    const likeCommand = holdsPassword(text) || (gap !== '' && /^ *=/.test(operand));
    const verb = this.verbs.get(name.toUpperCase()) ?? (likeCommand ? unknownVerb : undefined);
    return verb && { verb, operand };
  }
}
