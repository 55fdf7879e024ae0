import { Hono } from 'hono';
import * as z from 'zod';
import { reasonOf } from '../../../base/error-reason.js';
import { viewJob } from '../../../operator/job-view.js';
import { describeSouvenir, spoolSouvenir, type SouvenirCost } from '../../../operator/souvenir.js';
import { HttpRefusal } from '../refusal.js';
import { jsonOf, ORIGIN, type WebContext, type WebEnv } from '../request.js';

const HOUR_MS = 3_600_000;
const KIOSK = 'kiosk';
/** No account can have this name. */
const VISITOR = 'kiosk visitor';

const souvenirRequest = z.object({ name: z.string() });

export function souvenirRoutes(web: WebContext): Hono<WebEnv> {
  return new Hono<WebEnv>().post('/souvenirs', async (request) => {
    const { name } = await jsonOf(request, souvenirRequest);
    const made = await spoolSouvenir(web, { name, owner: request.var.user.name, origin: ORIGIN });
    return request.json({ message: describeSouvenir(made), job: viewJob(web.spool, made.job) }, 201);
  });
}

/** The one thing that can be done with no log-on. */
export function kioskRoutes(web: WebContext): Hono<WebEnv> {
  const routes = new Hono<WebEnv>();
  const { kiosk } = web.settings;
  if (!kiosk) return routes;
  const limits = { pages: kiosk.pages_per_hour, cards: kiosk.cards_per_hour };
  if (limits.pages + limits.cards === 0)
    throw web.refuse(['web', 'kiosk'], 'both limits are 0; raise one, or remove the table');
  for (const kind of ['printer', 'punch'] as const) {
    try {
      if (kiosk[kind] !== undefined) web.dispatcher.find(kind, kiosk[kind]);
    } catch (error) {
      throw web.refuse(['web', 'kiosk', kind], reasonOf(error));
    }
  }

  // What has been spent is read from the jobs, so a restart gives no more.
  const admit = (cost: SouvenirCost, names: readonly string[]): void => {
    // The visitor will have gone by the time that it is mended.
    const idle = names
      .map((name) => web.dispatcher.device(name).status())
      .find(({ state }) => state === 'fault' || state === 'stopped');
    if (idle) throw new HttpRefusal(503, `the ${idle.kind} needs attention; please ask the staff`);
    const now = Date.now();
    const lately = web.spool.jobs
      .list({ origin: KIOSK, limit: limits.pages + limits.cards })
      .filter(({ createdAt }) => Math.abs(now - createdAt) < HOUR_MS);
    for (const unit of ['pages', 'cards'] as const) {
      const spent = lately.filter(({ details }) => details[unit] === 1);
      if (spent.length + cost[unit] <= limits[unit] || cost[unit] === 0) continue;
      const seconds = ((spent.at(-limits[unit])?.createdAt ?? now) + HOUR_MS - now) / 1000;
      const minutes = Math.ceil(seconds / 60);
      const wait = minutes > 1 ? `${minutes} minutes` : 'a minute';
      throw new HttpRefusal(
        429,
        `the machines have made all the souvenirs that they may this hour; come back in ${wait}`,
        seconds,
      );
    }
  };
  const devices = { printer: limits.pages > 0 && kiosk.printer, punch: limits.cards > 0 && kiosk.punch };
  return routes.post('/kiosk', async (request) => {
    const { name } = await jsonOf(request, souvenirRequest);
    const made = await spoolSouvenir(web, { ...devices, name, owner: VISITOR, origin: KIOSK, admit });
    return request.json({ message: describeSouvenir(made) }, 201);
  });
}
