import type { Entry } from '../../../dispatch/deck-entry.js';
import { BadCommand } from '../../../dispatch/net-cards.js';
import { RJE, type Direction, type Sender, type Sites } from '../sites.js';
import type { Values } from '../wire/command.js';
import type { Fate, Pathname } from '../wire/pathname.js';

const MAX_ROUTES = 16;

/** Throws if a job that has this many outputs routed cannot have another. */
export function checkRoomForRoute(routes: number): void {
  if (routes >= MAX_ROUTES) throw new BadCommand(504, `a job may have at most ${MAX_ROUTES} outputs routed`);
}

/** A user's name and password, and what their commands have set since. A new log-on starts with none of it. */
export class Logon {
  readonly values: Values = {};
  inpath: Pathname | undefined;
  private readonly fates = new Map<string, Fate>();

  constructor(
    readonly user: string,
    private readonly password: string,
    private readonly connection: Pick<Sender, 'address' | 'called'>,
    private readonly sites: Sites,
  ) {}

  sender(direction: Direction): Sender {
    const { INID, INPASS, OUTUSER, OUTPASS } = this.values;
    const [user = this.user, password = this.password] =
      direction === 'input' ? [INID, INPASS] : [OUTUSER, OUTPASS];
    return { ...this.connection, user, password };
  }

  route(output: string, fate: Fate): void {
    this.sites.disposition(fate, this.sender('output'));
    if (!this.fates.has(output)) checkRoomForRoute(this.fates.size);
    this.fates.set(output, fate);
  }

  /** The settings as they stand now, for the jobs of one INPUT. */
  entry(): Omit<Entry, 'host'> {
    const sender = this.sender('output');
    const byName = [...this.fates].map(([output, fate]) => ({
      output,
      disposition: this.sites.disposition(fate, sender),
    }));
    const { OP } = this.values;
    return { owner: this.user, origin: RJE, routing: { byName }, notes: OP ? [OP] : [], sender };
  }
}
