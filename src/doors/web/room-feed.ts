import { lifetime } from '../../base/signals.js';
import { reasonOf } from '../../base/problem.js';
import { isOperator } from '../../operator/api/api.js';
import type { Caller, Exchange, Progress } from '../../operator/api/types.js';
import { isAboutJobOf } from '../../operator/calls/room.js';
import { viewJob } from '../../operator/job-view.js';
import { redactDevice } from '../../operator/machine-view.js';
import type { Changed, JobView, PaperMove, StatusUpdate } from '../../operator/views.js';
import { FEED, PaperFeeds, type Audience } from './paper-feeds.js';
import type { WebContext } from './request.js';

const LATEST_JOBS = 20;

type News = Progress<'events'>;

interface Watcher extends Exchange<News> {
  readonly cutOff: () => void;
}

/** One watch on the appliance, which every browser shares, and which runs only while there is one. */
export class RoomFeed {
  private readonly watchers = new Set<Watcher>();
  private running:
    { readonly life: AbortController; readonly papers: PaperFeeds; standing: StatusUpdate } | undefined;
  /** The owners of the jobs purged since the last update. */
  private readonly purged = new Map<number, string>();

  constructor(private readonly web: WebContext) {}

  /** Sends how things stand, and then each change, until the signal aborts. */
  async watch(exchange: Exchange<News>): Promise<void> {
    const { caller, signal, emit } = exchange;
    if (signal.aborted) return;
    let watcher: Watcher | undefined;
    await new Promise<void>((cutOff) => {
      signal.addEventListener('abort', () => cutOff());
      this.watchers.add((watcher = { ...exchange, cutOff }));
      if (!this.running) return this.start();
      void emit(this.viewFor(caller, this.running.standing));
      for (const paper of this.running.papers.seenBy(caller)) void emit({ paper });
    });
    if (watcher) this.watchers.delete(watcher);
    if (this.watchers.size > 0) return;
    this.running?.life.abort();
    this.running = undefined;
  }

  private start(): void {
    const web = this.web;
    const life = lifetime();
    const papers = new PaperFeeds(web, life.signal, (paper, audience) => this.showPaper(paper, audience));
    const running: NonNullable<typeof this.running> = { life, papers, standing: {} };
    this.running = running;
    const stop = web.spool.events.listen(({ kind, job }) => {
      if (kind === 'purged') this.purged.set(job.id, job.owner);
    });
    const emit = (update: StatusUpdate): void => {
      const { devices, pinned, tally } = running.standing;
      running.standing = {
        devices: update.devices ?? devices,
        pinned: update.pinned ?? pinned,
        tally: update.tally ?? tally,
      };
      this.tell(update);
      this.purged.clear();
      papers.follow(devices ? update : { ...update, jobs: { rows: latestJobs(web), gone: [] } });
    };
    web.api
      .call({ call: 'watch' }, { caller: FEED, signal: life.signal, emit })
      .catch((error: unknown) => {
        if (life.signal.aborted) return;
        web.warn(`web: ${reasonOf(error)}`);
        for (const { cutOff } of this.watchers) cutOff();
      })
      .finally(stop);
  }

  private tell(update: StatusUpdate): void {
    const views = new Map<string | undefined, News>();
    for (const { caller, emit } of this.watchers) {
      const news = isOperator(caller) ? update : (views.get(caller.name) ?? this.viewFor(caller, update));
      if (news !== update) views.set(caller.name, news);
      if (Object.values(news).some(Boolean)) void emit(news);
    }
  }

  private showPaper(paper: PaperMove, audience: Audience): void {
    const news = { paper };
    for (const { caller, emit } of this.watchers) if (audience(caller)) void emit(news);
  }

  private viewFor(caller: Caller, update: StatusUpdate): News {
    if (isOperator(caller)) return update;
    const { name } = caller;
    const { devices, pinned, jobs, messages } = update;
    return {
      devices: devices?.map((device) => redactDevice(this.web.spool, caller, device)),
      pinned: pinned?.filter((message) => isAboutJobOf(name, message)),
      jobs: only(
        jobs,
        ({ owner }) => owner === name,
        (id) => this.purged.get(id) === name,
      ),
      messages: only(
        messages,
        (message) => isAboutJobOf(name, message),
        () => false,
      ),
    };
  }
}

/** What was printed before anyone was watching is still on the paper. */
function latestJobs({ spool }: WebContext): JobView[] {
  return spool.jobs.list({ limit: LATEST_JOBS }).map((job) => viewJob(spool, job));
}

function only<Row>(
  changes: Changed<Row> | undefined,
  isTheirs: (row: Row) => boolean,
  wasTheirs: (id: number) => boolean,
): Changed<Row> | undefined {
  if (typeof changes !== 'object') return changes;
  const [rows, gone] = [changes.rows.filter(isTheirs), changes.gone.filter(wasTheirs)];
  return rows.length + gone.length > 0 ? { rows, gone } : undefined;
}
