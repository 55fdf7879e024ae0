import { Hono } from 'hono';
import { isAborted, lifetime } from '../../base/signals.js';
import { describeEndpoint } from '../address.js';
import type { Door, DoorContext } from '../door.js';
import { Downloads } from './downloads.js';
import { sameSiteOnly } from './guard.js';
import { LogOns } from './log-ons.js';
import { answerFor, HttpRefusal } from './refusal.js';
import type { WebContext, WebEnv } from './request.js';
import { documentRoutes } from './routes/documents.js';
import { fileRoutes } from './routes/files.js';
import { jobRoutes } from './routes/jobs.js';
import { roomRoutes } from './routes/room.js';
import { scanRoutes } from './routes/scans.js';
import { loggedOn, sessionRoutes } from './routes/session.js';
import { kioskRoutes, souvenirRoutes } from './routes/souvenirs.js';
import { uploadRoutes } from './routes/uploads.js';
import { WebServer } from './server.js';
import type { WebSettings } from './settings.js';

/** A burst of jobs is indexed in one go. */
const INDEX_PAUSE_MS = 1000;

function routesOf(web: WebContext): Hono<WebEnv> {
  const app = new Hono<WebEnv>().use(sameSiteOnly(web.settings)).use('/api/*', loggedOn(web));
  for (const routes of [sessionRoutes, kioskRoutes, fileRoutes]) app.route('/', routes(web));
  for (const routes of [roomRoutes, jobRoutes, uploadRoutes, documentRoutes, scanRoutes, souvenirRoutes])
    app.route('/api', routes(web));
  return app
    .notFound((request) => answerFor(new HttpRefusal(404, 'there is nothing at that address'), request, web))
    .onError((error, request) => answerFor(error, request, web));
}

async function keepIndexed({ spool, clock }: DoorContext, signal: AbortSignal): Promise<void> {
  while (!isAborted(signal)) {
    await clock.sleep(INDEX_PAUSE_MS, signal);
    await Promise.all([spool.changes.next(signal, ({ kind }) => kind === 'job'), spool.search.prepare()]);
  }
}

export function webDoor(settings: WebSettings, context: DoorContext): Door {
  const known = context.dispatcher.hosts.map(({ name }) => name);
  const unknown = settings.hosts?.find((name) => !known.includes(name));
  if (unknown !== undefined)
    throw context.refuse(
      ['web', 'hosts'],
      `there is no host "${unknown}"; the hosts are ${known.join(', ')}`,
    );
  const web = { ...context, settings, logOns: new LogOns(context), downloads: new Downloads() };
  const server = new WebServer(web, routesOf(web));
  const life = lifetime();
  let address = '';
  return {
    async open() {
      const listener = await server.open();
      address = `${settings.key === undefined ? 'http' : 'https'}://${describeEndpoint(listener.at)}`;
      // It ends by being aborted. A search catches up by itself, and meets any other trouble then.
      keepIndexed(context, life.signal).catch(() => undefined);
      return [listener.description];
    },
    close() {
      life.abort();
      return server.close();
    },
    isBusy: () => server.isBusy,
    // Whoever can reach the control socket is an operator already.
    calls: { 'web-address': () => `${address}/?pass=${web.logOns.newPass()}` },
  };
}
