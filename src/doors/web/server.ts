import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer, type RequestListener, type Server, type ServerResponse } from 'node:http';
import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import { getRequestListener } from '@hono/node-server';
import { RESPONSE_ALREADY_SENT } from '@hono/node-server/utils/response';
import type { Hono } from 'hono';
import { reasonOf } from '../../media/error-reason.js';
import type { Listener } from '../listener.js';
import { SAFETY_HEADERS } from './guard.js';
import { EVENT_STREAM, type WebContext, type WebEnv } from './request.js';

const MAX_CONNECTIONS = 256;
/** Each tab of a browser may take six. */
const MAX_PER_ADDRESS = 96;
const TIMEOUTS = { headersTimeout: 20_000, requestTimeout: 15 * 60_000, connectionsCheckingInterval: 10_000 };
/** For a caller that neither sends nor takes a byte. */
const SILENCE_MS = 60_000;

const REFUSALS = {
  busy: ['503 Service Unavailable', 'there are too many connections; try again later'],
  'not-allowed': ['403 Forbidden', 'your address is not in the "allow" list of [web]'],
} as const;

/** Speaks HTTP or HTTPS on the connections that the appliance's listener admits. */
export class WebServer {
  private readonly http: Server;
  private readonly answering = new Set<ServerResponse>();
  private readonly handlers = new Set<Promise<unknown>>();
  private listener: Listener | undefined;

  constructor(
    private readonly web: WebContext,
    app: Hono<WebEnv>,
  ) {
    const answer = getRequestListener(async (request, env) => {
      const response = await app.fetch(request, env);
      // For HEAD, the router makes a new answer even of one that has gone.
      return env.outgoing.headersSent ? RESPONSE_ALREADY_SENT : response;
    });
    this.http = serverFor(web, (incoming, outgoing) => {
      for (const [name, value] of Object.entries(SAFETY_HEADERS)) outgoing.setHeader(name, value);
      this.answering.add(outgoing.once('close', () => this.answering.delete(outgoing)));
      const handler = answer(incoming, outgoing).finally(() => this.handlers.delete(handler));
      this.handlers.add(handler);
    }).setTimeout(SILENCE_MS);
  }

  /** A page that only watches reconnects by itself, so it holds up no change of the config. */
  get isBusy(): boolean {
    return [...this.answering].some((outgoing) => outgoing.getHeader('content-type') !== EVENT_STREAM);
  }

  async open(): Promise<Listener> {
    const { listeners, settings } = this.web;
    this.listener = await listeners.open({
      name: 'web',
      at: settings.listen,
      allow: settings.allow,
      maxConnections: MAX_CONNECTIONS,
      maxPerAddress: MAX_PER_ADDRESS,
      serve: async ({ socket, signal }) => {
        this.http.emit('connection', socket);
        await once(signal, 'abort');
      },
      refusal: (why) => (settings.key === undefined ? plainRefusal(why) : undefined),
    });
    // Node starts to keep the time-outs on this event.
    this.http.emit('listening');
    return this.listener;
  }

  async close(): Promise<void> {
    this.http.closeAllConnections();
    this.http.close();
    await this.listener?.close();
    await Promise.allSettled(this.handlers);
  }
}

function plainRefusal(why: keyof typeof REFUSALS): string {
  const [status, error] = REFUSALS[why];
  return `HTTP/1.1 ${status}\r\nConnection: close\r\nContent-Type: application/json\r\n\r\n${JSON.stringify({ error })}`;
}

function serverFor({ settings, configFolder, refuse }: WebContext, listener: RequestListener): Server {
  if (settings.certificate === undefined && settings.key === undefined)
    return createServer(TIMEOUTS, listener);
  const [cert, key] = (['certificate', 'key'] as const).map((name) => {
    const file = settings[name];
    if (file === undefined) throw refuse(['web', name], 'is missing; HTTPS needs both certificate and key');
    try {
      return readFileSync(resolve(configFolder, file));
    } catch (error) {
      throw refuse(['web', name], `cannot be read: ${reasonOf(error)}`);
    }
  });
  // TLS takes memory, so it is loaded only here.
  const https = createRequire(import.meta.url)('node:https') as typeof import('node:https');
  try {
    return https.createServer(
      { ...TIMEOUTS, cert, key, handshakeTimeout: TIMEOUTS.headersTimeout },
      listener,
    );
  } catch (error) {
    throw refuse(
      ['web', 'certificate'],
      `it and key must be a pair, in PEM, with no pass phrase (${reasonOf(error)})`,
    );
  }
}
