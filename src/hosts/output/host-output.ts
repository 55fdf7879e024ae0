import { Wakeup } from '../../base/wakeup.js';
import type { HostContext } from '../host-type.js';
import { DeckCutter, type CardFraming, type Cutter } from './cutter.js';
import { INK, ListingCutter } from './listing-cutter.js';
import { OutputFiler, type Decoders } from './output-filer.js';
import { PendingJobs, type Puncher } from './pending-jobs.js';
import { givesName, IDLE_SECONDS, marksOf, type OutputSettings } from './settings.js';
import type { OutputSource } from './source.js';
import { StreamSpooler, type Arrival } from './stream-spooler.js';

/** A listing with a name can be matched however late it is. One without is matched by its turn alone. */
const WAIT_SECONDS = { named: 3600, nameless: 60 };

/** A spooler prints and punches a job at once, so printers that are silent for this long have caught up with the punch. */
const PRINTERS_SILENT_MS = 250;

/** A host's printers and punch. */
interface OutputUnits extends Decoders {
  readonly printers: readonly OutputSource[];
  readonly punch: OutputSource | undefined;
  readonly framing: CardFraming;
  /** The host is given one job at a time, even if its listings have names. */
  readonly oneAtATime?: boolean;
  /** The host runs no deck that lacks a job card with a name. */
  readonly needsJobCard?: boolean;
  /** Its receipt shows that a deck is in the reader, and not that it has been read. */
  readonly earlyReceipts?: boolean;
  /** Called before output is matched, for a host that has to look whether a deck has been read. */
  readonly refresh?: () => void;
}

/** All that comes back from a host: it is collected, and given to the job that made it or to a job of its own. */
export class HostOutput {
  readonly pending: PendingJobs;
  readonly waitMs: number;
  private readonly filer: OutputFiler;
  private readonly printers: StreamSpooler[];
  private readonly spoolers: StreamSpooler[];
  /** How long a silence ends a run of cards that has no other end. */
  private readonly deckMs: number;
  /** Whether a listing that is arriving would take in the start of the next. */
  private readonly runTogether: boolean;
  private readonly wakeup = new Wakeup();
  private readonly listings = new Set<Arrival>();

  constructor(
    private readonly settings: OutputSettings,
    private readonly units: OutputUnits,
    private readonly context: HostContext,
  ) {
    const { printers, punch, framing } = units;
    const marks = marksOf(settings);
    const named = [marks.start, marks.header, marks.trailer].some(givesName);
    const oneAtATime = units.oneAtATime ?? !(named && settings.spools);
    const waitSeconds = settings.wait_seconds ?? (oneAtATime ? WAIT_SECONDS.nameless : WAIT_SECONDS.named);
    this.waitMs = printers.length === 0 ? 0 : 1000 * waitSeconds;
    this.runTogether = this.waitMs > 0 && !marks.start && !marks.imitable;
    this.pending = new PendingJobs(context, {
      waitMs: this.waitMs,
      alwaysNamed: marks.imitable || (units.needsJobCard === true && givesName(marks.start)),
      spools: settings.spools,
      startsNamed: givesName(marks.start),
      hasTrailers: marks.trailer !== undefined,
      collectCards: punch && !settings.spools ? async (signal) => punchSpooler?.flush(signal) : undefined,
      oneAtATime,
      earlyReceipts: units.earlyReceipts ?? false,
    });
    this.filer = new OutputFiler(settings, units, this.pending, context);
    this.deckMs = 1000 * (settings.idle_seconds ?? IDLE_SECONDS);
    const punchSpooler =
      punch &&
      new StreamSpooler(
        {
          key: 'punch',
          source: punch,
          cutter: () => new DeckCutter(framing, this.deckMs, settings.blank_cards_after_deck),
          arrival: (owner) => this.cardsArrive(owner),
        },
        context,
      );
    this.printers = printers.map(
      (source, index) =>
        new StreamSpooler(
          {
            key: `printer${index + 1}`,
            source,
            cutter: () => new ListingCutter(marks),
            arrival: (turn) => this.listingArrives(turn),
            punched: (label) => this.pending.expectCards(label),
          },
          context,
        ),
    );
    this.spoolers = punchSpooler ? [...this.printers, punchSpooler] : this.printers;
  }

  get holders(): string[] {
    return this.spoolers.map(({ holder }) => holder);
  }

  async serve(signal: AbortSignal): Promise<void> {
    await Promise.all([this.pending.serve(signal), ...this.spoolers.map((spooler) => spooler.run(signal))]);
  }

  /** Waits until the host may be given a deck. Its output must not start before anyone is there to take it. */
  async ready(patienceMs: number, signal: AbortSignal): Promise<void> {
    for (const spooler of this.spoolers) await spooler.tried(signal);
    await this.pending.waitForTurn(patienceMs, signal);
    const earlier = this.runTogether ? [...this.listings] : [];
    while (earlier.some((listing) => this.listings.has(listing)) && !signal.aborted)
      await this.wakeup.wait(Infinity, signal);
    signal.throwIfAborted();
  }

  /** Once the reader of a host with no spooler is free, its last job is over, so that job's output is filed now. */
  async beforeHandOver(signal: AbortSignal): Promise<void> {
    // A host whose reader has just come back may print at once, so its printers cannot wait for their next try.
    await Promise.all(this.spoolers.map((spooler) => spooler.retry(signal)));
    if (!this.settings.spools) await this.flush(signal);
  }

  /** Files all that the host has printed and punched by now. */
  async flush(signal: AbortSignal): Promise<void> {
    await Promise.all(this.spoolers.map((spooler) => spooler.flush(signal)));
  }

  /** A listing begins with its first character; paper that is only moved belongs to no one. */
  private listingArrives(resumed: number | undefined): Arrival {
    const { pending, units } = this;
    let turn = resumed;
    let ended: Arrival['close'] | undefined;
    const arrival: Arrival = {
      get claim() {
        return turn;
      },
      see: (bytes) => {
        if (ended || !INK.test(bytes.toString('latin1'))) return;
        // A host that has to look for its receipts may learn of one only after the listing has begun.
        if (!units.refresh) turn ??= pending.lastTurn;
        ended = pending.outputBegins();
        this.listings.add(arrival);
      },
      goesOn: ({ unfinished }) =>
        unfinished !== undefined && pending.isBeingRead(unfinished, turn ?? Infinity),
      // With no spooler, the cards ahead of a job card are obeyed and printed as they are read.
      leadsIn: () => {
        units.refresh?.();
        const last = units.refresh ? pending.lastTurn : turn;
        return !this.settings.spools && last !== undefined && pending.awaitsListing(last);
      },
      read: (raw, verdict) => {
        units.refresh?.();
        return this.filer.listing(raw, verdict, turn ?? Infinity);
      },
      close: () => {
        this.listings.delete(arrival);
        ended?.();
        this.wakeup.notify();
      },
    };
    return arrival;
  }

  private cardsArrive(resumed: number | undefined): Arrival {
    this.units.refresh?.();
    const { pending, settings } = this;
    const { clock } = this.context;
    const owner = resumed ?? pending.ownerOfCards();
    let lastCardAt = clock.now();
    // The jobs are noted at the silence that ends the cards, since the next listing may come while they are filed.
    let punchers: Puncher[] | undefined;
    const awaitsNotices = ({ endedDecks = 0 }: Cutter): boolean => {
      const due = pending.punchers();
      const lacksSome = due.length === 0 || endedDecks < due.length;
      const goesOn =
        !this.printers.every((printer) => printer.isSilentFor(PRINTERS_SILENT_MS)) ||
        (lacksSome && clock.now() - lastCardAt < this.deckMs);
      punchers = goesOn ? undefined : due;
      return goesOn;
    };
    return {
      claim: owner,
      see: () => (lastCardAt = clock.now()),
      goesOn: (cutter) =>
        settings.spools
          ? settings.punch_notice !== undefined && awaitsNotices(cutter)
          : owner !== undefined && (pending.isAtWork(owner) || this.listings.size > 0),
      read: (raw, verdict) =>
        this.filer.cards(raw, verdict, { owner, punchers: punchers ?? pending.punchers() }),
      close: this.pending.outputBegins(),
    };
  }
}
