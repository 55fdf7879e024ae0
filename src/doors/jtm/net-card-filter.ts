import { describeProblem, remoteWording } from '../../base/problem.js';
import type { Entry } from '../../dispatch/deck-entry.js';
import { DeckRefused } from '../../dispatch/job-splitter.js';
import type { Batches, BatchSource } from '../../media/batches.js';
import type { Card } from '../../media/card.js';
import type { Records } from '../../spool/model.js';
import { refusal } from './diagnostic.js';
import type { Admitted, Provider } from './provider.js';
import { ORIGIN } from './specification.js';

type Record = Records['cards' | 'print'];

/** Takes the NET cards off a deck for one of our hosts, on its way into the spool. Any other document is data. */
export class NetCardFilter {
  constructor(
    private readonly provider: Provider,
    /** Once the document has passed, this is as its cards have left it. */
    public placement: Admitted['placement'],
    /** A peer's cards can name only the agencies that its work could have named. */
    private readonly caller?: string,
  ) {}

  async *pass(records: BatchSource<Record>): Batches<Record> {
    const { placement } = this;
    if (placement?.kind !== 'execution') {
      yield* records;
      return;
    }
    const entry = {
      owner: '',
      origin: ORIGIN,
      host: placement.host,
      routing: placement.routing,
      ...this.reach(),
    };
    try {
      const read = yield* this.provider.system.dispatcher.intake.screen(entry, records as BatchSource<Card>);
      const { host, routing = {}, notes = [] } = read;
      const complaints = read.complaints?.map(({ text }) => text) ?? [];
      this.placement = { kind: 'execution', host, routing, notes, complaints };
    } catch (error) {
      throw error instanceof DeckRefused
        ? refusal('ue-disposal-error', describeProblem(error, remoteWording))
        : error;
    }
  }

  private reach(): Pick<Entry, 'hosts' | 'devices'> {
    if (this.caller === undefined) return {};
    const open = this.provider.agencies.list(this.caller);
    return {
      hosts: open.filter(({ kind }) => kind === 'host').map(({ name }) => name),
      devices: open.filter(({ kind }) => kind !== 'host').map(({ name }) => name),
    };
  }
}
