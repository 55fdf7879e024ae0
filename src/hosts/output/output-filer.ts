import type { Batches } from '../../media/batches.js';
import type { Card } from '../../media/card.js';
import { codeOf, reasonOf } from '../../base/problem.js';
import { MediaError } from '../../media/error.js';
import type { PrintLine } from '../../media/print-line.js';
import { hasEnded, PRINT_OUTPUT, PUNCH_OUTPUT } from '../../spool/model.js';
import type { Document, Job, NewOutput } from '../../spool/model.js';
import type { HostContext } from '../host-type.js';
import { ListingRules } from '../listing-rules.js';
import { resultsOfSystem } from '../systems.js';
import { describeHostJob, type Verdict } from './cutter.js';
import { bytesOf } from './orphaned-output.js';
import type { PendingJobs, Puncher } from './pending-jobs.js';
import { findDecks, storeApart, type DeckMarks, type PunchedDeck } from './punched-decks.js';
import type { OutputSettings } from './settings.js';
import type { Filing } from './stream-spooler.js';

/** How the bytes of a host's printers and punch are read. `warn` hears of each guess. */
export interface Decoders {
  readonly linesIn: (bytes: AsyncIterable<Uint8Array>, warn: (doubt: string) => void) => Batches<PrintLine>;
  readonly cardsIn: (bytes: AsyncIterable<Uint8Array>) => Batches<Card>;
}

interface Piece {
  readonly outputs: readonly NewOutput[];
  readonly result?: string | undefined;
  readonly doubts?: readonly string[];
  /** Why the piece could not be decoded, and is kept as bytes. */
  readonly unreadable?: string;
}

/** What is known of who punched a run of cards. */
interface Punching {
  /** The only job that was at the host when the cards began. */
  readonly owner: number | undefined;
  readonly punchers: readonly Puncher[];
}

type OwnedDeck = PunchedDeck & { readonly owner: number | undefined };

/** Turns the pieces of a host's output into documents, and gives each to its job or to a job of its own. */
export class OutputFiler {
  private readonly rules: ListingRules;
  private readonly deckMarks: DeckMarks;

  constructor(
    settings: OutputSettings,
    private readonly decoders: Decoders,
    private readonly pending: PendingJobs,
    private readonly context: HostContext,
  ) {
    const results = settings.results ?? (settings.end_of_job === 'jes2' ? resultsOfSystem('mvs') : []);
    this.rules = new ListingRules({ ...settings, results }, context);
    this.deckMarks = { start: settings.start_of_deck, blanks: settings.blank_cards_after_deck };
  }

  async listing(raw: Document<'bytes'>, verdict: Verdict, turn: number): Promise<Filing> {
    const { documents, jobs } = this.context.spool;
    const { label, incomplete } = verdict;
    const piece = await readOrKeep(PRINT_OUTPUT, raw, async () => {
      const doubts: string[] = [];
      const lines = this.decoders.linesIn(bytesOf(documents, raw), (doubt) => doubts.push(doubt));
      const document = await documents.store('print', lines, { owed: true });
      const likely = this.pending.ownerOfListing(verdict, turn);
      const routed = await this.rules.apply(document, label, likely?.name, !incomplete && !verdict.headless);
      return { ...routed, doubts };
    });
    const file = (): void => {
      const { result, unreadable } = piece;
      const job = this.pending.ownerOfListing(verdict, turn);
      const id = this.deliver(job, piece, verdict);
      const open = job !== undefined && !hasEnded(job);
      if (open && unreadable !== undefined) jobs.end(job.id, { state: 'failed', outcome: unreadable });
      if (job) this.pending.listed(job.id, verdict, result);
      if (open) return;
      const isFirst = result !== undefined && jobs.get(id).result === undefined;
      if (isFirst) jobs.setResult(id, result);
      this.report(id, [
        describeHostJob(label),
        isFirst && result,
        incomplete && 'the print output is incomplete',
      ]);
    };
    return { outputs: piece.outputs, file };
  }

  async cards(raw: Document<'bytes'>, verdict: Verdict, punching: Punching): Promise<Filing> {
    const { documents, jobs } = this.context.spool;
    let decks = this.withOwners([{ name: undefined, cards: 0 }], punching);
    const piece = await readOrKeep(PUNCH_OUTPUT, raw, async () => {
      const cards = (): Batches<Card> => this.decoders.cardsIn(bytesOf(documents, raw));
      const { start, blanks } = this.deckMarks;
      if (start ?? blanks) decks = this.withOwners(await findDecks(cards(), this.deckMarks), punching);
      const counts = decks.map((deck, at) => (at === decks.length - 1 ? Infinity : deck.cards));
      const parts = await storeApart(documents, cards(), counts);
      return { outputs: parts.map((document) => ({ name: PUNCH_OUTPUT, document })) };
    });
    const file = (): void => {
      for (const [at, output] of piece.outputs.entries()) {
        const { name, owner } = decks[at] ?? {};
        const job = owner === undefined ? undefined : jobs.find(owner);
        const incomplete = verdict.incomplete && at === piece.outputs.length - 1;
        const id = this.deliver(job, { ...piece, outputs: [output] }, { label: { name }, incomplete });
        this.report(id, [incomplete && 'the punch output is incomplete']);
      }
      this.pending.cardsFiled(
        decks.map(({ owner }) => owner),
        punching.punchers,
      );
    };
    return { outputs: piece.outputs, file };
  }

  /**
   * A deck with no name belongs to a job whose listing said that it punched. Each such job has at least one deck, so the
   * owners are known if there is one job, or as many jobs as decks. One job's decks are joined.
   */
  private withOwners(decks: readonly PunchedDeck[], { owner: only, punchers }: Punching): OwnedDeck[] {
    const ownerByPlace = (at: number): number | undefined => {
      if (punchers.length <= 1) return punchers[0] ? punchers[0].job : only;
      return punchers.length === decks.length ? punchers[at]?.job : undefined;
    };
    const owned: OwnedDeck[] = [];
    const isFree = (job: number): boolean => !owned.some(({ owner }) => owner === job);
    for (const [at, deck] of decks.entries()) {
      const owner =
        deck.name === undefined ? ownerByPlace(at) : this.pending.ownersOfNamedCards(deck.name).find(isFree);
      const before = owner !== undefined && owned.at(-1)?.owner === owner ? owned.pop() : undefined;
      owned.push({ ...deck, owner, cards: deck.cards + (before?.cards ?? 0) });
    }
    return owned;
  }

  /** Returns the job that gets the piece. A match is only a guess, so a cancelled job's output is held, not dropped. */
  private deliver(
    job: Job | undefined,
    piece: Piece,
    { label, incomplete }: Pick<Verdict, 'label' | 'incomplete'>,
  ): number {
    const { name: host, spool, dispatcher } = this.context;
    const outputs = piece.outputs.map((output) => ({ ...output, incomplete }));
    const held =
      piece.unreadable !== undefined
        ? `it cannot be read (${piece.unreadable}), so its bytes are kept; check the formats in [hosts.${host}]`
        : job?.state === 'cancelled'
          ? `it seems to be from job ${job.id}, which was cancelled`
          : undefined;
    let id = job?.id;
    if (id !== undefined && held === undefined)
      for (const output of outputs) spool.jobs.addOutput(id, output);
    else {
      const name = label.name ?? job?.name ?? host.toUpperCase();
      const ticket = { name, owner: host, origin: host, routing: dispatcher.defaultRouting() };
      id = spool.jobs.addOutputOnly(ticket, outputs).id;
      for (const { name, disposition } of outputs)
        if (held !== undefined && disposition?.action !== 'discard')
          spool.outputs.hold({ job: id, name }, held);
    }
    for (const doubt of piece.doubts ?? []) spool.jobs.report(id, doubt);
    return id;
  }

  private report(id: number, words: readonly (string | false)[]): void {
    if (words.some(Boolean)) this.context.spool.jobs.report(id, words.filter(Boolean).join('; '));
  }
}

/** A piece that cannot be read is kept as its bytes. */
async function readOrKeep(name: string, raw: Document<'bytes'>, read: () => Promise<Piece>): Promise<Piece> {
  try {
    return await read();
  } catch (error) {
    if (!(error instanceof MediaError) && !['damaged', 'too-large'].includes(codeOf(error) ?? ''))
      throw error;
    return { outputs: [{ name, document: raw }], unreadable: reasonOf(error) };
  }
}
