import { crc32 } from 'node:zlib';
import { Hono, type MiddlewareHandler } from 'hono';
import { deleteCookie, getCookie, setCookie } from 'hono/cookie';
import * as z from 'zod';
import { cure, Failure, shellCommand } from '../../../base/problem.js';
import { OPENAPI_PATH, ROUTES } from '../api-routes.js';
import { cardCode } from '../../../media/code.js';
import { HOLE_PATTERNS } from '../../../media/holes.js';
import { STANDARD_PAPER } from '../../../media/paper.js';
import { SESSION_SECONDS, type LogOn } from '../log-ons.js';
import { jsonOf, ORIGIN, type WebContext, type WebEnv, type WebRequest } from '../request.js';
import type { Greeting, User } from '../wire.js';

const OPEN_PATHS = [ROUTES.health.path, OPENAPI_PATH];

const credentials = z.object({ name: z.string(), password: z.string() });

/** A browser gives every port of a machine the same cookies, and there may be two appliances on one. */
function cookieName({ spool }: WebContext): string {
  return `chadbox-${crc32(spool.folder).toString(36)}`;
}

function tokenOf(web: WebContext, request: WebRequest): string {
  return getCookie(request, cookieName(web)) ?? '';
}

function basicCredentialsOf(request: WebRequest): z.output<typeof credentials> | undefined {
  const [, encoded] = /^basic +(\S+)$/i.exec(request.req.header('authorization') ?? '') ?? [];
  if (encoded === undefined) return undefined;
  const [name = '', ...password] = Buffer.from(encoded, 'base64').toString().split(':');
  return { name, password: password.join(':') };
}

/** Finds who is calling. The API needs a password by HTTP Basic, or a browser that has logged on. */
export function identifyCaller(web: WebContext): MiddlewareHandler<WebEnv> {
  const { logOns } = web;
  return async (request, next) => {
    const { address } = request.var.client;
    request.set('caller', { role: 'visitor', origin: ORIGIN, address });
    const { path } = request.req;
    if (!path.startsWith('/api/') || OPEN_PATHS.includes(path)) return next();
    // The cookie comes first, since a proxy that has a password of its own passes that on with every request.
    const session = logOns.bySession(tokenOf(web, request));
    const basic = session() ? undefined : basicCredentialsOf(request);
    const logOn = basic ? await logOns.byPassword(basic.name, basic.password, address) : session;
    const user = logOn();
    if (!user)
      throw new Failure(
        'not-logged-on',
        'log on first',
        cure`a user is made with ${shellCommand('user add')}`,
      );
    const rights = user.operator
      ? { role: user.admin ? ('administrator' as const) : ('operator' as const) }
      : { role: 'user' as const, hosts: web.settings.hosts };
    request.set('caller', { name: user.name, origin: ORIGIN, address, ...rights });
    request.set('logOn', logOn);
    await next();
  };
}

function greeting({ dispatcher, settings }: WebContext, user: User | undefined): Greeting {
  const code = cardCode();
  const keys: Record<string, number> = {};
  for (let holes = 0; holes < HOLE_PATTERNS; holes++) {
    const character = code.characterOf(holes);
    if (character !== undefined) keys[character] ??= holes;
  }
  const wanted = user ? undefined : settings.kiosk?.printer;
  const printers = dispatcher.devices.filter((station) => station.kind === 'printer');
  const { columns, lines } =
    (printers.find(({ name }) => name === wanted) ?? printers[0])?.device.paper ?? STANDARD_PAPER;
  return { user: user ?? null, keys, paper: { columns, lines } };
}

export function sessionRoutes(web: WebContext): Hono<WebEnv> {
  const { logOns } = web;
  const remember = (request: WebRequest, logOn: LogOn): void => {
    logOns.closeSession(tokenOf(web, request));
    setCookie(request, cookieName(web), logOns.openSession(logOn), {
      httpOnly: true,
      sameSite: 'Strict',
      secure: request.var.client.isSecure,
      maxAge: SESSION_SECONDS,
    });
  };
  return new Hono<WebEnv>()
    .get('/', async (request, next) => {
      const pass = request.req.query('pass');
      if (pass === undefined) return next();
      const logOn = logOns.byPass(pass);
      if (logOn) remember(request, logOn);
      return request.redirect('/', 303);
    })
    .get('/session', (request) => request.json(greeting(web, logOns.bySession(tokenOf(web, request))())))
    .post('/session', async (request) => {
      const { name, password } = await jsonOf(request, credentials);
      const logOn = await logOns.byPassword(name.trim(), password, request.var.client.address);
      remember(request, logOn);
      return request.json(greeting(web, logOn()));
    })
    .delete('/session', (request) => {
      logOns.closeSession(tokenOf(web, request));
      deleteCookie(request, cookieName(web));
      return request.json(greeting(web, undefined));
    });
}
