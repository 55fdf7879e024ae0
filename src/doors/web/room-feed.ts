import { lifetime } from '../../base/signals.js';
import { reasonOf } from '../../base/error-reason.js';
import { viewJob } from '../../operator/job-view.js';
import type { Changed, DeviceStatus, JobView, StatusUpdate } from '../../operator/views.js';
import type { Send } from './event-stream.js';
import { PaperFeeds, type Audience } from './paper-feeds.js';
import { call, type WebContext } from './request.js';
import type { News, PaperMove, User } from './wire.js';

const LATEST_JOBS = 20;

interface Watcher {
  readonly user: User;
  readonly send: Send;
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
  async watch(user: User, send: Send, signal: AbortSignal): Promise<void> {
    if (signal.aborted) return;
    let watcher: Watcher | undefined;
    await new Promise<void>((cutOff) => {
      signal.addEventListener('abort', () => cutOff());
      this.watchers.add((watcher = { user, send, cutOff }));
      if (!this.running) return this.start();
      send(JSON.stringify(this.viewFor(user, this.running.standing)));
      for (const paper of this.running.papers.seenBy(user)) send(JSON.stringify({ paper }));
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
    const running = { life, papers, standing: {} as StatusUpdate };
    this.running = running;
    const stop = web.spool.events.listen(({ kind, job }) => {
      if (kind === 'purged') this.purged.set(job.id, job.owner);
    });
    const take = (update: StatusUpdate): void => {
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
    call(web, 'watch', {}, { signal: life.signal, onItem: take })
      .catch((error: unknown) => {
        if (life.signal.aborted) return;
        web.warn(`web: ${reasonOf(error)}`);
        for (const { cutOff } of this.watchers) cutOff();
      })
      .finally(stop);
  }

  private tell(update: StatusUpdate): void {
    const texts = new Map<string, string>();
    for (const { user, send } of this.watchers) {
      const key = user.operator ? '' : user.name;
      const text = texts.get(key) ?? JSON.stringify(this.viewFor(user, update));
      texts.set(key, text);
      if (text !== '{}') send(text);
    }
  }

  private showPaper(paper: PaperMove, audience: Audience): void {
    const text = JSON.stringify({ paper });
    for (const { user, send } of this.watchers) if (audience(user)) send(text);
  }

  private viewFor({ name, operator }: User, update: StatusUpdate): News {
    if (operator) return update;
    const { devices, pinned, jobs, messages } = update;
    return {
      devices: devices?.map((device) => this.withoutOthers(device, name)),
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

  /** A link or a fault may name a file, or somebody's deck. */
  private withoutOthers({ work, fault, ...device }: DeviceStatus, name: string): DeviceStatus {
    const isTheirs = work?.job && this.web.spool.jobs.find(work.job.id)?.owner === name;
    return {
      ...device,
      link: '',
      profile: device.profile.replace(/.*\//, ''),
      fault: fault && { code: fault.code, message: `it needs the operator (${fault.code})` },
      work: work && { ...work, job: isTheirs ? work.job : undefined },
    };
  }
}

/** What was printed before anyone was watching is still on the paper. */
function latestJobs({ spool }: WebContext): JobView[] {
  return spool.jobs.list({ limit: LATEST_JOBS }).map((job) => viewJob(spool, job));
}

export function isAboutJobOf(
  name: string,
  { job, user }: { job: number | null; user: string | null },
): boolean {
  return job !== null && user === name;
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
