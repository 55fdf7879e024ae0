import { resolve } from 'node:path';
import type { Activity, Host, JobScanner } from '../../dispatch/host.js';
import { untilAny } from '../../dispatch/signals.js';
import type { Endpoint } from '../../doors/address.js';
import type { Batches } from '../../media/batches.js';
import { CARD_COLUMNS, type Card } from '../../media/card.js';
import { textOf } from '../../media/code.js';
import { MediaError } from '../../media/error.js';
import { readText } from '../../media/listings/text.js';
import { hasEnded } from '../../spool/model.js';
import type { HostContext, HostType } from '../host-type.js';
import { FileSource } from '../output/file-source.js';
import { HostOutput } from '../output/host-output.js';
import { IDLE_SECONDS } from '../output/settings.js';
import type { OutputSource } from '../output/source.js';
import { dropReminder, remindOfDeck } from '../unread-deck-reminder.js';
import { ebcdicCards, survey, textCards, type Survey } from './cards.js';
import { check } from './doctor-check.js';
import { JclReader } from './jcl.js';
import { ReaderConnection } from './reader.js';
import { settings, type Settings, type OutputAddress } from './settings.js';
import { socketSource } from './socket-source.js';
import { translation } from './translation.js';

export const hostType: HostType<Settings> = {
  settings,
  create: (given, context) => new HerculesHost(given, context),
  check,
};

/** The unit-record devices of Hercules. It always listens, and we connect. */
class HerculesHost implements Host {
  readonly repeatable = false;
  private readonly hostOutput: HostOutput;
  /** Kept, since a deck is offered every few seconds for as long as Hercules is down. */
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
        framing: binary ? CARD_COLUMNS : 'line',
        linesIn: (bytes) => readText(texts(bytes)),
        cardsIn: (bytes) => (binary ? ebcdicCards(bytes) : textCards(texts(bytes))),
      },
      context,
    );
  }

  get holders(): string[] {
    return this.hostOutput.holders;
  }

  scanner(): JobScanner {
    const jcl = new JclReader();
    return (card) => jcl.read(textOf(card));
  }

  serve(signal: AbortSignal): Promise<void> {
    dropReminder(this.context);
    return this.hostOutput.serve(signal);
  }

  quiet(signal: AbortSignal): Promise<void> {
    return this.hostOutput.quiet(signal);
  }

  async dispose(activity: Activity): Promise<void> {
    const { reader, idle_seconds = IDLE_SECONDS } = this.settings;
    try {
      if (!reader) throw new MediaError(`${this.context.name} has no reader; give it one in the config`);
      if (this.surveyed?.job !== activity.job.id)
        this.surveyed = { job: activity.job.id, deck: await survey(activity.deck(), this.settings) };
      const { deck } = this.surveyed;
      await this.hostOutput.ready(1000 * idle_seconds, activity.killed);
      await this.handOver(activity, reader, deck);
    } catch (error) {
      if (error instanceof MediaError) activity.end({ state: 'failed', outcome: error.message });
      else if (!activity.stopped.aborted) throw error;
      else activity.end({ state: 'failed', outcome: 'stopped; the host may have some or all of the deck' });
    }
  }

  private async handOver(activity: Activity, reader: Endpoint, { jobCard, encode }: Survey): Promise<void> {
    const { spool } = this.context;
    const { pending } = this.hostOutput;
    const { id, name } = activity.job;
    const connection = await ReaderConnection.open(reader, activity.killed);
    const callOff = remindOfDeck(
      this.context,
      `job ${id} ${name} has not been read to its end; if that lasts, start the host's reader, or IPL from it`,
    );
    // A program that was loaded from cards may print its listing and never read past the last of them.
    const listed = new AbortController();
    const unlisten = spool.changes.listen((change) => {
      const job = change.kind === 'job' && change.id === id ? spool.jobs.find(id) : undefined;
      if (job && hasEnded(job) && connection.sent) listed.abort();
    });
    try {
      spool.transaction(() => {
        activity.start();
        pending.enter(id, jobCard);
      });
      await untilAny([activity.killed, activity.stopped, listed.signal], (signal) =>
        connection.send(encoded(activity.deck(), encode), signal),
      );
      spool.transaction(() => {
        activity.accept(jobCard.name);
        pending.read(id);
      });
    } catch (error) {
      if (!listed.signal.aborted) throw error;
    } finally {
      unlisten();
      callOff();
      connection.close();
    }
  }

  private source(what: string, address: OutputAddress): OutputSource {
    if (typeof address !== 'string') return socketSource(what, address);
    // Hercules truncates its files only when it starts, and no two listings of its guests are alike.
    return new FileSource(resolve(this.context.configFolder, address), this.context, () => false);
  }
}

async function* encoded(deck: Batches<Card>, encode: Survey['encode']): AsyncIterable<Uint8Array> {
  for await (const cards of deck) yield Buffer.concat(cards.map(encode));
}
