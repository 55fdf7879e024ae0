import type { Progress } from '../../../operator/api/types.js';
import { advancePaper } from '../../../operator/views.js';
import type { Changed, DeviceView, JobView, Message, PaperMove, Site } from '../../../operator/views.js';
import { ROUTES } from '../api-routes.js';
import { PAPER_LINES_KEPT } from '../wire.js';
import { call, greet, request } from './api.js';
import { Shared } from './state.js';

type News = Progress<'events'>;

const RETRY_MS = 2000;
/** The appliance says something at least every 20 seconds. */
const SILENCE_MS = 50_000;
const MESSAGES_KEPT = 100;

export const site = new Shared<Site | undefined>(undefined);
export const connected = new Shared(true);
export const devices = new Shared<readonly DeviceView[]>([]);
export const pinned = new Shared<readonly Message[]>([]);
export const messages = new Shared<readonly Message[]>([]);
export const papers = new Shared<ReadonlyMap<string, PaperMove>>(new Map());
/** The latest change. `many` also follows each reconnection. */
export const jobChanges = new Shared<Changed<JobView>>('many');

/** Keeps the values above up to date, until the returned function is called. */
export function followNews(): () => void {
  let stop = new AbortController();
  // A browser has six connections for all of its tabs on one site, so a hidden tab gives its own up.
  const restart = (): void => {
    stop.abort();
    stop = new AbortController();
    if (!document.hidden || !site.value) void keepListening(stop.signal);
  };
  restart();
  document.addEventListener('visibilitychange', restart);
  return () => {
    stop.abort();
    document.removeEventListener('visibilitychange', restart);
    site.set(undefined);
    for (const list of [devices, pinned, messages]) list.set([]);
    papers.set(new Map());
  };
}

async function keepListening(signal: AbortSignal): Promise<void> {
  const isOver = (): boolean => signal.aborted;
  while (!isOver()) {
    await listen(signal).catch(() => undefined);
    if (isOver()) return;
    connected.set(false);
    await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
  }
}

async function listen(signal: AbortSignal): Promise<void> {
  const { body } = await request(ROUTES.events.path, { signal });
  if (!body) return;
  const reader = body.pipeThrough(new TextDecoderStream()).getReader();
  const hangUp = (): void => void reader.cancel().catch(() => undefined);
  try {
    site.set(await call({ call: 'site' }, { signal }));
    // The stream ends when a user's rights change.
    await greet({ signal });
    connected.set(true);
    papers.set(new Map());
    await take({ jobs: 'many', messages: 'many' }, signal);
    for (let rest = ''; ;) {
      const silence = setTimeout(hangUp, SILENCE_MS);
      const { done, value } = await reader.read().finally(() => clearTimeout(silence));
      if (done) return;
      const lines = (rest + value).split('\n');
      rest = lines.pop() ?? '';
      for (const line of lines) {
        if (line.startsWith('data: ')) await take(JSON.parse(line.slice('data: '.length)) as News, signal);
      }
    }
  } finally {
    hangUp();
  }
}

async function take(news: News, signal: AbortSignal): Promise<void> {
  const { paper } = news;
  if (news.devices) devices.set(news.devices);
  if (news.pinned) pinned.set(news.pinned);
  if (news.jobs) jobChanges.set(news.jobs);
  if (paper)
    papers.set(
      new Map(papers.value).set(
        paper.device,
        advancePaper(papers.value.get(paper.device), paper, PAPER_LINES_KEPT),
      ),
    );
  if (news.messages === 'many') {
    messages.set(await call({ call: 'messages', count: MESSAGES_KEPT }, { signal }));
  } else if (news.messages) {
    const byId = new Map([...messages.value, ...news.messages.rows].map((row) => [row.id, row]));
    messages.set([...byId.values()].sort((a, b) => a.id - b.id).slice(-MESSAGES_KEPT));
  }
}
