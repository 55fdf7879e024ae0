import type { Entry } from './intake.js';

/** What a NET card does to the job that it leads. The operand is the text after the verb. */
export type NetVerb = (entry: Entry, operand: string) => Entry;

export const MAX_NET_CARDS = 100;

const STATEMENT = /^NET +([A-Z]+)(?![A-Z0-9])(.*)$/i;
const CONTINUATION = /^NET\+/i;

const showToOperator: NetVerb = (entry, operand) => {
  const text = operand.replace(/^\s*=?/, '').trim();
  return { ...entry, notes: text === '' ? [] : [...(entry.notes ?? []), text] };
};

export function standardVerbs(): Map<string, NetVerb> {
  return new Map([['OP', showToOperator]]);
}

/** RFC 360's control cards, which stand at the front of a deck and are not passed to the host. */
export class NetCards {
  private readonly statements: { readonly verb: NetVerb; operand: string }[] = [];
  count = 0;

  constructor(private readonly verbs: ReadonlyMap<string, NetVerb>) {}

  /** Takes the next card's text if it is a control card. A verb that we do not know is data: NET INCOME, say. */
  take(text: string): boolean {
    const last = this.statements.at(-1);
    const [, name = '', operand = ''] = STATEMENT.exec(text) ?? [];
    const verb = this.verbs.get(name.toUpperCase());
    if (last && CONTINUATION.test(text)) last.operand += text.slice('NET+'.length);
    else if (verb) this.statements.push({ verb, operand });
    else return false;
    this.count++;
    return true;
  }

  applyTo(entry: Entry): Entry {
    return this.statements.reduce((sofar, { verb, operand }) => verb(sofar, operand), entry);
  }
}
