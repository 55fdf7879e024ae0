import { tryToRecord } from '../../../dispatch/context.js';
import type { Entry } from '../../../dispatch/deck-entry.js';
import { DeckRefused } from '../../../dispatch/job-splitter.js';
import { BadCommand } from '../../../dispatch/net-cards.js';
import { counted } from '../../../base/counted.js';
import { lifetime } from '../../../base/signals.js';
import { MediaError } from '../../../media/error.js';
import { isFull } from '../../../spool/error.js';
import { RJE } from '../sites.js';
import { describeCutOff } from '../transfer/dial.js';
import type { Pathname } from '../wire/pathname.js';
import type { Reply } from '../wire/reply.js';
import type { ServerContext } from './context.js';
import { openRemote, type Source } from './input-source.js';
import type { Logon } from './logon.js';
import type { Share } from './quota.js';
import { ReaderLoan } from './reader-loan.js';

/** One INPUT command, from its connection to its last job. */
export class Input {
  source: Source | undefined;
  /** Resolves, and never rejects, when the last reply has been given. */
  done: Promise<void> = Promise.resolve();
  private readonly life = lifetime();
  /** Undefined after an ABORT, which has had its own reply of 201. */
  private whyAborted: string | undefined;
  private jobs = 0;

  constructor(
    private readonly server: ServerContext,
    readonly logon: Logon,
    private readonly session: string,
  ) {}

  /** Reaches the source, calls `started`, and reads on in the background. */
  async start(pathname: Pathname, started: (reply: Reply) => void): Promise<void> {
    const { server, logon } = this;
    const { signal } = this.life;
    const place = server.sites.locate(pathname, 'input', logon.sender('input'));
    const share = server.quota.shareOf(logon.user);
    const entry = this.entry(share);
    try {
      share.take(0);
    } catch (error) {
      throw error instanceof DeckRefused ? new BadCommand(504, error.message) : error;
    }
    const source =
      place.kind === 'device'
        ? new ReaderLoan(place.station, server, signal)
        : await openRemote(place.remote, server, signal);
    this.source = source;
    started({ code: 240, text: `File transfer has started from ${source.name}` });
    this.done = source
      .read(entry, share)
      .then(
        () => this.ended(source),
        (error: unknown) => this.failed(error),
      )
      .finally(() => share.settle());
  }

  abort(why?: string): Promise<void> {
    if (!this.life.signal.aborted) this.whyAborted = why;
    this.life.abort();
    return this.done;
  }

  private entry(share: Share): Entry {
    const { host, hosts, max_cards } = this.server.settings;
    return {
      ...this.logon.entry(),
      host,
      hosts: hosts && [...new Set([host, ...hosts])],
      maxCards: max_cards,
      details: { session: this.session },
      admit: (deck) => share.admit(deck.bytes),
      accepted: (job, complaints) => {
        this.jobs++;
        share.settle(job);
        const cards = counted(job.deck?.records ?? 0, 'card');
        this.tell(260, `Job ${job.id} accepted for processing: ${job.name}, ${cards}`);
        for (const { reply, text } of complaints) this.tell(reply, `Job ${job.id}: ${text}`);
      },
    };
  }

  private ended({ name }: Source): void {
    if (this.jobs === 0) this.tell(461, `Job format not acceptable, cancelled: ${name} gave no cards`);
  }

  private failed(error: unknown): void {
    if (this.life.signal.aborted) {
      if (this.whyAborted !== undefined) this.cutOff(this.whyAborted);
      return;
    }
    const cause = isFull(error) ? 'the spool is full' : describeCutOff(error, this.server.warn);
    if (error instanceof DeckRefused || error instanceof MediaError)
      this.tell(461, `Job format not acceptable, cancelled: ${cause}`);
    else this.cutOff(cause);
  }

  private cutOff(why: string): void {
    const { server, logon, source } = this;
    this.tell(460, `Job input not completed, ABORT performed: ${why}`);
    const text = `input from ${source?.name ?? ''} was cut off: ${why}`;
    tryToRecord(server, () => server.spool.messages.post({ source: RJE, user: logon.user, text }));
  }

  private tell(code: number, text: string): void {
    const { server } = this;
    tryToRecord(server, () => server.deferredReplies.tell(this.logon.user, { code, text }, this.session));
  }
}
