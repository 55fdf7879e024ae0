import { isIP, isIPv4 } from 'node:net';
import { callerBehind, isAmong as isAllowed } from '../doors/web/proxies.js';
import { webSection } from '../doors/web/settings.js';
import type { Exchange } from '../operator/api/types.js';
import type { Table } from '../operator/settings-views.js';
import { isSame, settingError } from './tables.js';

/** Throws if the caller could not come back the way that it came. `after` has been checked. */
export function checkStillReachable(before: Table, after: Table, reached: Exchange['reached']): void {
  if (!reached) return;
  const { at, name } = reached;
  const refuse = (keys: string[], reason: string, cure: string): Error =>
    settingError('locks-out', ['web', ...keys], `${reason}, which would lock you out`, cure);
  if (after.web === undefined)
    throw refuse([], 'this closes the web page', 'only the config file can do that');
  const [old, { listen, allow, names, proxies }] = [
    webSection.safeParse(before.web).data,
    webSection.parse(after.web),
  ];
  const from = callerBehind(proxies, reached.from, reached.forwardedFor);
  if (!isAllowed(allow, from)) throw refuse(['allow'], `leaves out your address, ${from}`, 'add it');
  const anywhere = isIPv4(at) ? '0.0.0.0' : '::';
  if (listen.host !== old?.listen.host && ![at, anywhere, '::'].includes(listen.host))
    throw refuse(['listen'], 'leaves the address that you are using', `give ${at} or ${anywhere}`);
  if (listen.port === 0 && !isSame(listen, old?.listen))
    throw refuse(['listen'], 'port 0 is any port', 'give its number');
  const isAmong = (list: readonly string[]): boolean => list.some((each) => each.toLowerCase() === name);
  if (
    isIP(name) === 0 &&
    old &&
    isAmong([...old.names, old.listen.host]) &&
    !isAmong([...names, listen.host])
  )
    throw refuse(['names'], `leaves out ${name}, the name that you are using`, 'add it');
}
