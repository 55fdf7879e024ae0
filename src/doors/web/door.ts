import { hostname } from 'node:os';
import { Hono } from 'hono';
import { CODE_PAGES } from '../../media/code-page.js';
import { Failure } from '../../base/problem.js';
import { CODE_NAMES } from '../../media/code.js';
import { INPUT_FORMATS } from '../../media/formats.js';
import type { Handlers } from '../../operator/api/types.js';
import { goodPassword } from '../../operator/calls/users.js';
import { EXPORT_FORMATS } from '../../operator/export-document.js';
import { hostsFor } from '../../operator/machine-view.js';
import { isAborted, lifetime } from '../../base/signals.js';
import { describeEndpoint } from '../address.js';
import type { Door, DoorContext } from '../door.js';
import { Downloads } from './downloads.js';
import { firstRunCalls } from './first-run.js';
import { sameSiteOnly } from './guard.js';
import { LogOns } from './log-ons.js';
import { OPENAPI_PATH } from './api-routes.js';
import { toHttpError } from './http-error.js';
import { kioskCalls } from './kiosk.js';
import { seeThroughProxies } from './proxies.js';
import type { WebContext, WebEnv } from './request.js';
import { RoomFeed } from './room-feed.js';
import { backupRoutes } from './routes/backups.js';
import { callRoutes } from './routes/calls.js';
import { documentRoutes } from './routes/documents.js';
import { fileRoutes } from './routes/files.js';
import { manualRoutes } from './routes/manual.js';
import { identifyCaller, sessionRoutes } from './routes/session.js';
import { uploadRoutes } from './routes/uploads.js';
import { WebServer } from './server.js';
import type { WebSettings } from './settings.js';

/** A burst of jobs is indexed in one go. */
const INDEX_PAUSE_MS = 1000;

function routesOf(web: WebContext): Hono<WebEnv> {
  const app = new Hono<WebEnv>().use(
    seeThroughProxies(web.settings),
    sameSiteOnly(web.settings),
    identifyCaller(web),
  );
  for (const routes of [
    sessionRoutes,
    fileRoutes,
    callRoutes,
    uploadRoutes,
    documentRoutes,
    backupRoutes,
    manualRoutes,
  ])
    app.route('/', routes(web));
  return app
    .get(OPENAPI_PATH, async (request) => request.json((await import('./openapi.js')).OPENAPI_DOCUMENT))
    .notFound((request) =>
      toHttpError(new Failure('not-found', 'there is nothing at that address'), request, web),
    )
    .onError((error, request) => toHttpError(error, request, web));
}

function pageCalls(web: WebContext): Handlers {
  const feed = new RoomFeed(web);
  return {
    events: (_, exchange) => feed.watch(exchange),
    async 'change-password'({ old, password }, { caller: { name = '', address = '' } }) {
      await web.logOns.changePassword(name, old, goodPassword(password), address);
      return { message: 'your password has been changed' };
    },
    site: async (_, { caller, signal }) => ({
      name: hostname(),
      hosts: hostsFor(web, caller),
      // The page has downloads in place of the commands that write a file. After `shutdown`, only a shell could
      // start the appliance again, so it has Restart and Power off in place of that.
      commands: (await web.api.call({ call: 'commands' }, { caller, signal })).filter(
        ({ name, slots }) => name !== 'shutdown' && slots.every(({ key }) => key !== 'file'),
      ),
      inputFormats: INPUT_FORMATS,
      outputFormats: EXPORT_FORMATS,
      codes: CODE_NAMES,
      codePages: CODE_PAGES,
      maxBytes: web.settings.max_bytes,
    }),
  };
}

async function keepIndexed({ spool, clock }: DoorContext, signal: AbortSignal): Promise<void> {
  while (!isAborted(signal)) {
    await clock.sleep(INDEX_PAUSE_MS, signal);
    await Promise.all([spool.changes.next(signal, ({ kind }) => kind === 'job'), spool.search.prepare()]);
  }
}

export function webDoor(
  settings: WebSettings,
  context: DoorContext,
): Door<{ web?: WebSettings | undefined }> {
  const known = context.dispatcher.hosts.map(({ name }) => name);
  const unknown = settings.hosts?.find((name) => !known.includes(name));
  if (unknown !== undefined)
    throw context.refuse(
      ['web', 'hosts'],
      `there is no host "${unknown}"; the hosts are ${known.join(', ')}`,
    );
  const web = {
    ...context,
    settings,
    logOns: new LogOns(context),
    downloads: new Downloads(context.spool.folder),
  };
  const server = new WebServer(web, routesOf(web));
  const life = lifetime();
  let at = settings.listen;
  const scheme = settings.key === undefined ? 'http' : 'https';
  return {
    async open() {
      const listener = await server.open();
      at = listener.at;
      // It ends by being aborted. A search catches up by itself, and meets any other trouble then.
      keepIndexed(context, life.signal).catch(() => undefined);
      return [listener.description];
    },
    close() {
      life.abort();
      return server.close();
    },
    rereadFiles: ({ web: wanted }) => (wanted && server.renewCertificate(wanted) ? ['web.certificate'] : []),
    isBusy: () => server.isBusy,
    calls: {
      ...pageCalls(web),
      ...kioskCalls(web),
      ...firstRunCalls(web, () => at),
      'web-address': () => `${scheme}://${describeEndpoint(at)}/?pass=${web.logOns.newPass()}`,
    },
  };
}
