import { resolve } from 'node:path';
import { textOptionsOf } from '../../../devices/text-settings.js';
import { Wakeup } from '../../base/wakeup.js';
import { tryToRecord } from '../../dispatch/context.js';
import type { Activity, Host, JobScanner } from '../../dispatch/host.js';
import { untilAny } from '../../base/signals.js';
import type { Endpoint } from '../../doors/address.js';
import type { Batches } from '../../media/batches.js';
import { CARD_COLUMNS, type Card } from '../../media/card.js';
import { CODE_PAGES } from '../../media/code-page.js';
import { cardOf } from '../../media/code.js';
import { MediaError } from '../../media/error.js';
import { readText } from '../../media/listings/text.js';
import type { Job } from '../../spool/model.js';
import type { HostContext, HostType } from '../host-type.js';
import { FileSource } from '../output/file-source.js';
import { HostOutput } from '../output/host-output.js';
import { IDLE_SECONDS } from '../output/settings.js';
import type { OutputSource } from '../output/source.js';
import { checkRoutes } from '../routes.js';
import { dropReminder, remindOfDeck } from '../unread-deck-reminder.js';
import { ebcdicCards, scannerFor, survey, textCards, type Survey } from './cards.js';
import { check } from './doctor-check.js';
import { ReaderConnection, WAKE_READER } from './reader.js';
import { settings, type Settings, type OutputAddress } from './settings.js';
import { SocketSource } from './socket-source.js';
import { translation } from './translation.js';

/** With no spooler, a deck is in the reader for as long as its job runs. */
const LONG_JOB_MS = 60_000;
/**
 * Hercules closes the connection when the guest reads the end of a deck, and interrupts the guest when the next one
 * opens. A spooler that is not yet waiting for work by then misses the interrupt, and never reads that deck.
 */
const DECK_GAP_SECONDS = 1;

export const hostType: HostType<Settings> = {
  settings,
  checkPrinters: checkRoutes,
  create: (given, context) => new HerculesHost(given, context),
  check,
  hasSystems: true,
};

/** The unit-record devices of Hercules. It always listens, and we connect. */
class HerculesHost implements Host {
  readonly repeatable = false;
  readonly takesLatin1 = true;
  /** A stop that cuts off a deck leaves its job in doubt. */
  readonly graceMs = 5000;
  private readonly hostOutput: HostOutput;
  private readonly sockets: SocketSource[] = [];
  /** When the last connection to the reader ended, by `performance.now()`. That may have been just before this start. */
  private readerClosedAt = performance.now();
  private handedOverAt = -Infinity;
  /** The survey is kept, since the same deck is offered every few seconds for as long as Hercules is down. */
  private surveyed: { readonly job: number; readonly deck: Survey } | undefined;

  constructor(
    private readonly settings: Settings,
    private readonly context: HostContext,
  ) {
    const ascii = translation(settings.codepage, settings.hercules_codepage);
    async function* texts(chunks: AsyncIterable<Uint8Array>): AsyncIterable<string> {
      for await (const bytes of chunks) yield ascii.decode(bytes);
    }
    const binary = settings.punch_format === 'ebcdic';
    this.hostOutput = new HostOutput(
      settings,
      {
        printers: settings.printer.map((address) => this.source('printer', address)),
        punch: settings.punch === undefined ? undefined : this.source('punch', settings.punch),
        needsJobCard: settings.job_card === 'jcl',
        framing: binary ? CARD_COLUMNS : 'line',
        linesIn: (bytes, warn) => readText(texts(bytes), textOptionsOf(settings, warn)),
        cardsIn: (bytes) => (binary ? ebcdicCards(bytes) : textCards(texts(bytes))),
      },
      context,
    );
  }

  get holders(): string[] {
    return this.hostOutput.holders;
  }

  scanner(): JobScanner {
    return scannerFor(this.settings);
  }

  serve(signal: AbortSignal): Promise<void> {
    dropReminder(this.context);
    return this.hostOutput.serve(signal);
  }

  quiet(signal: AbortSignal): Promise<void> {
    return this.hostOutput.pending.quiet(signal);
  }

  async runJob(activity: Activity): Promise<void> {
    const { reader, idle_seconds = IDLE_SECONDS } = this.settings;
    try {
      if (!reader) throw new MediaError(`${this.context.name} has no reader`, 'give it one in the config');
      const { id, details } = activity.job;
      const punchedIn = CODE_PAGES.find((page) => page === details.codePage);
      if (this.surveyed?.job !== id)
        this.surveyed = { job: id, deck: await survey(activity.deck(), this.settings, punchedIn) };
      const { deck } = this.surveyed;
      await this.hostOutput.ready(1000 * idle_seconds, activity.killed);
      await this.waitForGap(activity.killed);
      await this.handOver(activity, reader, deck);
    } catch (error) {
      if (error instanceof MediaError) activity.end({ state: 'failed', outcome: error.message });
      else if (!activity.stopped.aborted) throw error;
      else activity.end({ state: 'failed', outcome: 'stopped; the host may have some or all of the deck' });
    }
  }

  private async waitForGap(signal: AbortSignal): Promise<void> {
    const { spools, deck_gap_seconds = spools ? DECK_GAP_SECONDS : 0 } = this.settings;
    const left = this.readerClosedAt + 1000 * deck_gap_seconds - performance.now();
    if (left > 0 && this.hostOutput.pending.lastTurn > 0) await new Wakeup().wait(left, signal);
    signal.throwIfAborted();
  }

  private async handOver(
    activity: Activity,
    reader: Endpoint,
    { jobCard, unended, encode }: Survey,
  ): Promise<void> {
    const { spool } = this.context;
    const { pending } = this.hostOutput;
    const { id, name } = activity.job;
    const { spools, add_end_card } = this.settings;
    const endCard = unended && add_end_card;
    const connection = await ReaderConnection.open(reader, activity.killed);
    const unread = `job ${id} ${name} has not been read to its end`;
    const advice = spools
      ? `if that lasts, start the host's reader or IPL from it; if the reader is started, ${WAKE_READER}`
      : "if it should be over by now, look at the host's console";
    const callOff = remindOfDeck(this.context, `${unread}; ${advice}`, spools ? undefined : LONG_JOB_MS);
    try {
      await this.hostOutput.beforeHandOver(activity.killed);
      activity.killed.throwIfAborted();
      connection.throwIfRefused();
      this.handedOverAt = performance.now();
      spool.transaction(() => {
        activity.start();
        pending.enter(id, jobCard);
        if (endCard) spool.jobs.report(id, `${name} has no end card, so ${endCard} was added`);
      });
      await untilAny([activity.killed, activity.stopped], (signal) =>
        connection.send(encoded(activity.deck(), endCard, encode), signal),
      );
      await pending.checkingReceipt(id, () => connection.checkReceipt(this.sockets, activity.killed));
      spool.transaction(() => {
        activity.accept(jobCard.name);
        pending.read(id);
      });
    } catch (error) {
      if (connection.hasSent) this.warnIfCancelled(activity.job);
      throw error;
    } finally {
      callOff();
      connection.close();
      this.readerClosedAt = performance.now();
    }
  }

  /** However a connection ends, Hercules gives the guest the cards that it has, as a whole deck. */
  private warnIfCancelled(job: Job): void {
    const { spool, name: source } = this.context;
    const text = `${job.name} was cancelled after the host had some or all of its deck, and that part may still run; to stop it, cancel it on the host`;
    tryToRecord(this.context, () => {
      const now = spool.jobs.find(job.id);
      if (!now || now.state === 'cancelled') spool.messages.post({ kind: 'error', source, job, text });
    });
  }

  /**
   * After a restart, Hercules 3 empties a punch's file only at the first card, so the same deck can replace the old one
   * unseen. Hercules 4 with `append` also gives the file a new time, but as it starts, before it can be given a deck.
   */
  private mayBePunching(): boolean {
    const hasRestarted = this.sockets.some(({ closedAt }) => closedAt > this.handedOverAt);
    return this.handedOverAt > -Infinity && !hasRestarted && this.hostOutput.pending.hasRecentJob;
  }

  private source(what: string, address: OutputAddress): OutputSource {
    if (typeof address === 'string') {
      const expected = (): boolean => what === 'punch' && this.mayBePunching();
      return new FileSource(resolve(this.context.configFolder, address), this.context, expected);
    }
    const socket = new SocketSource(what, address);
    this.sockets.push(socket);
    return socket;
  }
}

async function* encoded(
  deck: Batches<Card>,
  endCard: string | false,
  encode: Survey['encode'],
): AsyncIterable<Uint8Array> {
  for await (const cards of deck) yield Buffer.concat(cards.map(encode));
  if (endCard) yield encode(cardOf(endCard));
}
