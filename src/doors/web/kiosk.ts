import { counted } from '../../base/counted.js';
import { Failure, reasonOf } from '../../base/problem.js';
import type { Handlers } from '../../operator/api/types.js';
import { spoolSouvenir, type SouvenirCost } from '../../operator/souvenir.js';
import { RetryLater } from './http-error.js';
import type { WebContext } from './request.js';

const HOUR_MS = 3_600_000;
const KIOSK = 'kiosk';
/** No account can have this name. */
const VISITOR = 'kiosk visitor';

/** The one thing that can be made with no log-on, if the settings have a kiosk. */
export function kioskCalls(web: WebContext): Handlers {
  const { kiosk } = web.settings;
  if (!kiosk) return {};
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
    if (idle) throw new Failure('busy', `the ${idle.kind} needs attention`, 'please ask the staff');
    const now = Date.now();
    const lately = web.spool.jobs
      .list({ origin: KIOSK, limit: limits.pages + limits.cards })
      .filter(({ createdAt }) => Math.abs(now - createdAt) < HOUR_MS);
    for (const unit of ['pages', 'cards'] as const) {
      const spent = lately.filter(({ details }) => details[unit] === 1);
      if (spent.length + cost[unit] <= limits[unit] || cost[unit] === 0) continue;
      const seconds = ((spent.at(-limits[unit])?.createdAt ?? now) + HOUR_MS - now) / 1000;
      const cause = 'the machines have made all the souvenirs that they may this hour';
      throw new RetryLater(
        'too-often',
        cause,
        `come back in ${counted(Math.ceil(seconds / 60), 'minute')}`,
        seconds,
      );
    }
  };
  const devices = { printer: limits.pages > 0 && kiosk.printer, punch: limits.cards > 0 && kiosk.punch };
  return {
    async kiosk({ name }) {
      const { message } = await spoolSouvenir(web, {
        ...devices,
        name,
        owner: VISITOR,
        origin: KIOSK,
        admit,
      });
      return { message };
    },
  };
}
