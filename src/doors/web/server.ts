import { createServer, type Server } from 'node:http';
import type { Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import { getRequestListener } from '@hono/node-server';
import { RESPONSE_ALREADY_SENT } from '@hono/node-server/utils/response';
import type { Hono } from 'hono';
import { TOO_MANY_CONNECTIONS, type Listener } from '../listener.js';
import { SAFETY_HEADERS } from './guard.js';
import { formatRefusal, HttpSocket } from './http-socket.js';
import { NOT_ALLOWED } from './proxies.js';
import { EVENT_STREAM, type WebContext, type WebEnv } from './request.js';
import type { WebSettings } from './settings.js';
import { tlsFor, type WebTls } from './tls.js';

/** TLS takes 100 KB for each connection. */
const MAX_CONNECTIONS = { http: 256, https: 128 };
/** Each tab of a browser may open six connections. */
const MAX_PER_ADDRESS = 96;
/** Requests that one connection has sent ahead of their answers. Browsers send none. */
const MAX_PIPELINED = 4;
/** A caller that neither sends nor takes a byte for this long is cut off, unless it is waiting for us. */
const SILENCE_MS = 60_000;

const REFUSALS = {
  busy: formatRefusal(503, TOO_MANY_CONNECTIONS),
  'not-allowed': formatRefusal(403, NOT_ALLOWED),
};

/** Speaks HTTP or HTTPS on the connections that the appliance's listener admits. */
export class WebServer {
  private readonly http: Server;
  private tls: WebTls | undefined;
  private readonly clients = new Map<Duplex, HttpSocket>();
  private closing = false;
  private listener: Listener | undefined;

  constructor(
    private readonly web: WebContext,
    app: Hono<WebEnv>,
  ) {
    const answer = getRequestListener(async (request, env) => {
      const response = await app.fetch(request, env);
      // For HEAD, the router makes a new response even if the route has sent its own.
      return env.outgoing.headersSent ? RESPONSE_ALREADY_SENT : response;
    });
    this.tls = tlsFor(web);
    this.http = createServer((incoming, outgoing) => {
      const socket = this.clients.get(incoming.socket);
      if (!socket || socket.destroyed) return;
      if (socket.answers.size >= MAX_PIPELINED) {
        socket.destroy();
        return;
      }
      for (const [name, value] of Object.entries(SAFETY_HEADERS)) outgoing.setHeader(name, value);
      socket.track(outgoing);
      const handler = answer(incoming, outgoing).finally(() => socket.handlers.delete(handler));
      socket.handlers.add(handler);
    }).setTimeout(SILENCE_MS);
  }

  /** A page that only watches reconnects by itself, so it holds up no change of the config. */
  get isBusy(): boolean {
    return [...this.clients.values()].some(({ answers }) =>
      [...answers].some((outgoing) => outgoing.getHeader('content-type') !== EVENT_STREAM),
    );
  }

  async open(): Promise<Listener> {
    const { listeners, settings } = this.web;
    this.listener = await listeners.open({
      name: 'web',
      at: settings.listen,
      allow: settings.allow,
      proxies: settings.proxies,
      maxConnections: MAX_CONNECTIONS[this.tls ? 'https' : 'http'],
      maxPerAddress: MAX_PER_ADDRESS,
      serve: ({ socket }) => this.serve(socket),
      refusal: (why) => (this.tls ? undefined : REFUSALS[why]),
    });
    return this.listener;
  }

  /** Reads the certificate again, and says whether it has changed. Those who are connected keep the old one. */
  renewCertificate(settings: WebSettings): boolean {
    const fresh = this.tls && tlsFor({ ...this.web, settings });
    if (!fresh || this.tls?.certificate.equals(fresh.certificate)) return false;
    this.tls = fresh;
    return true;
  }

  async close(): Promise<void> {
    this.closing = true;
    for (const socket of this.clients.keys()) socket.destroy();
    await this.listener?.close();
  }

  /** A caller who hangs up keeps its place until its requests are over, or their number would have no limit. */
  private async serve(plain: Socket): Promise<void> {
    const accepted = this.tls ? await this.tls.accept(plain) : plain;
    if (!accepted || this.closing) return;
    const socket = new HttpSocket(accepted);
    this.clients.set(socket, socket);
    this.http.emit('connection', socket);
    await new Promise((resolve) => socket.once('close', resolve));
    this.clients.delete(socket);
    await Promise.allSettled(socket.handlers);
  }
}
