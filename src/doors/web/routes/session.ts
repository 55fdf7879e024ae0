import { crc32 } from 'node:zlib';
import { Hono, type MiddlewareHandler } from 'hono';
import { deleteCookie, getCookie, setCookie } from 'hono/cookie';
import * as z from 'zod';
import { cardCode } from '../../../media/code.js';
import { HOLE_PATTERNS } from '../../../media/holes.js';
import { STANDARD_PAPER } from '../../../media/paper.js';
import { SESSION_SECONDS, type LogOn } from '../log-ons.js';
import { HttpRefusal } from '../refusal.js';
import { addressOf, jsonOf, type WebContext, type WebEnv, type WebRequest } from '../request.js';
import type { Greeting, User } from '../wire.js';

const credentials = z.object({ name: z.string(), password: z.string() });

/** A browser gives every port of a machine the same cookies, and there may be two appliances on one. */
function cookieName({ spool }: WebContext): string {
  return `chadbox-${crc32(spool.folder).toString(36)}`;
}

function tokenOf(web: WebContext, request: WebRequest): string {
  return getCookie(request, cookieName(web)) ?? '';
}

/** Lets in those who send a password by HTTP Basic, and browsers that have logged on. */
export function loggedOn(web: WebContext): MiddlewareHandler<WebEnv> {
  const { logOns } = web;
  return async (request, next) => {
    const [, encoded] = /^basic +(\S+)$/i.exec(request.req.header('authorization') ?? '') ?? [];
    const [name = '', ...password] = Buffer.from(encoded ?? '', 'base64')
      .toString()
      .split(':');
    const logOn =
      encoded === undefined
        ? logOns.bySession(tokenOf(web, request))
        : await logOns.byPassword(name, password.join(':'), addressOf(request));
    const user = logOn();
    if (!user) throw new HttpRefusal(401, 'log on first, as a user made with "chadbox user add"');
    request.set('user', user);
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
  const { logOns, settings } = web;
  const remember = (request: WebRequest, logOn: LogOn): void => {
    logOns.closeSession(tokenOf(web, request));
    setCookie(request, cookieName(web), logOns.openSession(logOn), {
      httpOnly: true,
      sameSite: 'Strict',
      secure: settings.key !== undefined,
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
      const logOn = await logOns.byPassword(name.trim(), password, addressOf(request));
      remember(request, logOn);
      return request.json(greeting(web, logOn()));
    })
    .delete('/session', (request) => {
      logOns.closeSession(tokenOf(web, request));
      deleteCookie(request, cookieName(web));
      return request.json(greeting(web, undefined));
    });
}
