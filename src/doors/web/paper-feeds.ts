import { isOperator, maySee } from '../../operator/api/api.js';
import type { Caller } from '../../operator/api/types.js';
import { pagesOf } from '../../dispatch/output-pages.js';
import { isAborted } from '../../base/signals.js';
import {
  advancePaper,
  type DeviceView,
  type PaperMove,
  type PaperUpdate,
  type StatusUpdate,
} from '../../operator/views.js';
import type { OutputId } from '../../spool/model.js';
import { Publisher } from '../../base/publisher.js';
import { ORIGIN, type WebContext } from './request.js';
import { PAPER_LINES_KEPT } from './wire.js';

/** Until a printer has shown its speed. */
const USUAL_PAGE_MS = 2500;

/** The door follows the room as an operator would, and then shows each browser what its user may see. */
export const FEED: Caller = { role: 'operator', origin: ORIGIN };

export type Audience = (user: Caller) => boolean;

/** The listing that a printer has in hand. */
interface InHand extends OutputId {
  page: number;
  pageMs: number;
  readonly turned: Publisher<void>;
  readonly stop: AbortController;
}

/**
 * What each printer's paper shows. An emulated one has paper of its own, with everyone's work on it, which operators
 * see. In any other case it is the page of the listing that the printer has got to.
 */
export class PaperFeeds {
  private readonly latest = new Map<string, { move: PaperMove; audience: Audience }>();
  private readonly emulated = new Map<string, AbortController>();
  private readonly inHand = new Map<string, InHand>();
  /** The lines of paper that each printer has been shown to use. */
  private readonly used = new Map<string, number>();
  private printers: readonly DeviceView[] = [];

  constructor(
    private readonly web: WebContext,
    private readonly signal: AbortSignal,
    private readonly show: (move: PaperMove, audience: Audience) => void,
  ) {
    signal.addEventListener('abort', () => {
      for (const stop of this.emulated.values()) stop.abort();
      for (const { stop } of this.inHand.values()) stop.abort();
    });
  }

  seenBy(user: Caller): PaperMove[] {
    return [...this.latest.values()].filter(({ audience }) => audience(user)).map(({ move }) => move);
  }

  follow({ devices, jobs }: StatusUpdate): void {
    if (this.signal.aborted) return;
    this.printers = devices?.filter(({ kind }) => kind === 'printer') ?? this.printers;
    for (const printer of this.printers) {
      const { name, work } = printer;
      this.followMachine(printer);
      if (work?.job) {
        this.turnTo(
          printer,
          { job: work.job.id, name: work.job.output },
          Math.max(1, work.count),
          work.perMinute,
        );
        continue;
      }
      // A file is written between two updates.
      const [done] = (typeof jobs === 'object' ? jobs.rows : [])
        .toReversed()
        .flatMap(({ id, outputs }) =>
          outputs
            .filter(({ destination, state }) => destination === name && state === 'saved')
            .map((output) => ({ job: id, name: output.name })),
        );
      if (done && done.job !== this.inHand.get(name)?.job) this.turnTo(printer, done, 1);
    }
  }

  private followMachine({ name: device, link, state }: DeviceView): void {
    // A reload makes a new machine, which has to connect.
    if (link !== 'emulated' || state === 'connecting') {
      this.emulated.get(device)?.abort();
      this.emulated.delete(device);
    } else if (!this.emulated.has(device)) {
      const stop = new AbortController();
      const key = `machine ${device}`;
      const audience = isOperator;
      const emit = (feed: PaperUpdate): void => {
        const move = advancePaper(undefined, { ...feed, device }, PAPER_LINES_KEPT);
        this.latest.set(key, {
          move: advancePaper(this.latest.get(key)?.move, move, PAPER_LINES_KEPT),
          audience,
        });
        this.show(move, audience);
      };
      this.emulated.set(device, stop);
      this.web.api
        .call({ call: 'paper', device }, { caller: FEED, signal: stop.signal, emit })
        .catch(() => undefined);
    }
  }

  private turnTo(printer: DeviceView, output: OutputId, page: number, perMinute?: number): void {
    const pageMs = perMinute ? 60_000 / perMinute : USUAL_PAGE_MS;
    const old = this.inHand.get(printer.name);
    if (old?.job === output.job && old.name === output.name && old.page <= page) {
      Object.assign(old, { page, pageMs }).turned.publish();
      return;
    }
    old?.stop.abort();
    const inHand = { ...output, page, pageMs, turned: new Publisher<void>(), stop: new AbortController() };
    this.inHand.set(printer.name, inHand);
    // The printer itself meets any damage, and reports it.
    this.showPages(printer, inHand).catch(() => undefined);
  }

  private async showPages({ name: device, link }: DeviceView, inHand: InHand): Promise<void> {
    const { spool, dispatcher } = this.web;
    const { signal } = inHand.stop;
    const job = spool.jobs.get(inHand.job);
    const printer = dispatcher.find('printer', device).device;
    const linesPerSheet = printer.paper.lines;
    const audience: Audience = (user) =>
      maySee(user, job.owner) && !(isOperator(user) && link === 'emulated');
    const documents = { read: spool.documents.skim.bind(spool.documents) };
    const form = { paper: printer.paper, separators: printer.separators && !link.startsWith('folder:') };
    let number = 0;
    for await (const pages of pagesOf(documents, job, spool.outputs.get(inHand), form)) {
      for (const { strikes } of pages) {
        number++;
        while (inHand.page < number && !isAborted(signal)) await inHand.turned.next(signal);
        if (signal.aborted) return;
        if (inHand.page > number) continue;
        const lines = Array.from({ length: linesPerSheet }, (): string[] => []);
        for (const { line, text } of strikes) lines[line - 1]?.push(text);
        const first = this.used.get(device) ?? 0;
        const move = { device, first, lines, linesPerSheet, ms: Math.round(inHand.pageMs) };
        this.used.set(device, first + linesPerSheet);
        this.latest.set(`listing ${device}`, { move, audience });
        this.show(move, audience);
      }
    }
  }
}
