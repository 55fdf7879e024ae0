import { createServer, type Server, type ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import { getRequestListener } from '@hono/node-server';
import { RESPONSE_ALREADY_SENT } from '@hono/node-server/utils/response';
import type { Hono } from 'hono';
import type { Listener } from '../listener.js';
import { TOO_BUSY } from '../metered-reader.js';
import { SAFETY_HEADERS } from './guard.js';
import { JoinedRequest } from './joined-request.js';
import { MeteredStream } from './metered-stream.js';
import { EVENT_STREAM, type WebContext, type WebEnv } from './request.js';
import { tlsFor } from './tls.js';

/** TLS takes 100 KB for each. */
const MAX_CONNECTIONS = { http: 256, https: 128 };
/** Each tab of a browser may take six. */
const MAX_PER_ADDRESS = 96;
/** Requests that one connection has sent ahead of their answers. Browsers send none. */
const MAX_PIPELINED = 4;
const TIMEOUTS = { headersTimeout: 20_000, requestTimeout: 15 * 60_000, connectionsCheckingInterval: 10_000 };
/** For a caller that neither sends nor takes a byte. */
const SILENCE_MS = 60_000;

const REFUSALS = {
  busy: ['503 Service Unavailable', 'there are too many connections; try again later'],
  crowded: ['503 Service Unavailable', TOO_BUSY],
  'not-allowed': ['403 Forbidden', 'your address is not in the "allow" list of [web]'],
} as const;

/** What one connection has under way. */
interface Exchanges {
  readonly stream: MeteredStream;
  readonly answering: Set<ServerResponse>;
  readonly handlers: Set<Promise<unknown>>;
}

/** Speaks HTTP or HTTPS on the connections that the appliance's listener admits. */
export class WebServer {
  private readonly http: Server;
  private readonly secured: (socket: Socket) => Socket;
  private readonly connections = new Map<Duplex, Exchanges>();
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
    this.secured = tlsFor(web);
    this.http = createServer({ ...TIMEOUTS, IncomingMessage: JoinedRequest }, (incoming, outgoing) => {
      const exchanges = this.connections.get(incoming.socket);
      if (!exchanges || exchanges.stream.destroyed) return;
      const { stream, answering, handlers } = exchanges;
      if (answering.size >= MAX_PIPELINED) {
        stream.destroy();
        return;
      }
      for (const [name, value] of Object.entries(SAFETY_HEADERS)) outgoing.setHeader(name, value);
      answering.add(outgoing.once('close', () => answering.delete(outgoing)));
      const handler = answer(incoming, outgoing).finally(() => handlers.delete(handler));
      handlers.add(handler);
    }).setTimeout(SILENCE_MS);
    // Node would drop a whole upload whose sender then closes its side, as `nc -N` does.
    Object.assign(this.http, { httpAllowHalfOpen: true });
  }

  /** A page that only watches reconnects by itself, so it holds up no change of the config. */
  get isBusy(): boolean {
    return [...this.connections.values()].some(({ answering }) =>
      [...answering].some((outgoing) => outgoing.getHeader('content-type') !== EVENT_STREAM),
    );
  }

  async open(): Promise<Listener> {
    const { listeners, settings } = this.web;
    this.listener = await listeners.open({
      name: 'web',
      at: settings.listen,
      allow: settings.allow,
      maxConnections: MAX_CONNECTIONS[settings.key === undefined ? 'http' : 'https'],
      maxPerAddress: MAX_PER_ADDRESS,
      serve: ({ socket }) => this.serve(socket),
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
  }

  /** A caller who hangs up keeps its place until its requests are over, or their number would have no limit. */
  private async serve(socket: Socket): Promise<void> {
    const [answering, handlers] = [new Set<ServerResponse>(), new Set<Promise<unknown>>()];
    const stream = new MeteredStream(this.secured(socket), () =>
      stream.dismiss([...answering].some(({ headersSent }) => headersSent) ? '' : plainRefusal('crowded')),
    );
    this.connections.set(stream, { stream, answering, handlers });
    this.http.emit('connection', stream);
    // From one who only looks, it means that they have gone.
    stream.once('end', () => {
      if ([...answering].some(({ req, writableEnded }) => req.method === 'GET' && !writableEnded))
        stream.destroy();
    });
    await new Promise((resolve) => stream.once('close', resolve));
    this.connections.delete(stream);
    await Promise.allSettled(handlers);
  }
}

function plainRefusal(why: keyof typeof REFUSALS): string {
  const [status, error] = REFUSALS[why];
  return `HTTP/1.1 ${status}\r\nConnection: close\r\nContent-Type: application/json\r\n\r\n${JSON.stringify({ error })}`;
}
