import type { Entry } from '../../dispatch/deck-entry.js';
import type { Dispatcher } from '../../dispatch/dispatcher.js';
import { DeckRefused } from '../../dispatch/job-splitter.js';
import { BadCommand, finalString, type NetVerb } from '../../dispatch/net-cards.js';
import type { Disposition } from '../../spool/model.js';
import { remoteOf, RJE, type Sites } from './sites.js';
import { parseLogOn } from './wire/ftp-log-on.js';
import { parseRoute } from './wire/pathname.js';

/** The control cards that say where a job runs and where its output goes. */
export function routingVerbs(sites: Sites, dispatcher: Dispatcher): Map<string, NetVerb> {
  /** The dispositions that came from NET OUT cards. They keep the log-on that was in force at their place in the deck. */
  const punched = new WeakSet<Disposition>();

  const out: NetVerb = (entry, operand) => {
    const { output, fate } = parseRoute(operand);
    const { devices } = entry;
    if (devices && fate.pathname && fate.pathname.kind !== 'port') throw outOfReach();
    const disposition = sites.disposition(fate, entry.sender ?? {});
    const { to } = disposition;
    if (devices && to && !(to.kind === 'device' && devices.includes(to.device))) throw outOfReach();
    punched.add(disposition);
    const routing = entry.routing ?? dispatcher.defaultRouting();
    const others = (routing.byName ?? []).filter((route) => route.output !== output);
    return { ...entry, routing: { ...routing, byName: [...others, { output, disposition }] } };
  };

  const withLogOn = (disposition: Disposition, key: 'user' | 'password', value: string): Disposition => {
    const { to } = disposition;
    if (to?.kind !== 'remote' || to.carrier !== RJE || typeof remoteOf(to).at === 'number')
      return disposition;
    if (punched.has(disposition) && to.details[key] !== undefined) return disposition;
    const changed = { ...disposition, to: { ...to, details: { ...to.details, [key]: value } } };
    if (punched.has(disposition)) punched.add(changed);
    return changed;
  };

  const withValue = (entry: Entry, key: 'user' | 'password', value: string | undefined): Entry => {
    if (value === undefined) return entry;
    const sender = { ...entry.sender, [key]: value };
    const byName = entry.routing?.byName?.map(({ output, disposition }) => {
      return { output, disposition: withLogOn(disposition, key, value) };
    });
    return { ...entry, sender, ...(byName && { routing: { ...entry.routing, byName } }) };
  };

  const logOn =
    (verb: 'OUTUSER' | 'OUTPASS'): NetVerb =>
    (entry, operand) => {
      const { OUTUSER, OUTPASS } = parseLogOn(verb, finalString(operand));
      return withValue(withValue(entry, 'user', OUTUSER), 'password', OUTPASS);
    };

  return new Map([
    ['OUT', out],
    ['OUTUSER', logOn('OUTUSER')],
    ['OUTPASS', logOn('OUTPASS')],
    ['HOST', (entry, operand) => withHost(entry, finalString(operand), dispatcher)],
  ]);
}

function outOfReach(): BadCommand {
  return new BadCommand(
    504,
    'this deck may name only the PORT of a printer or punch that is open to its sender',
  );
}

/** Most keypunches have no lower case. A job must not run on the wrong machine, so this card is never ignored. */
function withHost(entry: Entry, wanted: string, dispatcher: Dispatcher): Entry {
  const names = entry.hosts ?? dispatcher.hosts.map(({ name }) => name);
  const host =
    names.find((name) => name === wanted) ??
    names.find((name) => name.toLowerCase() === wanted.toLowerCase());
  if (host === undefined)
    throw new DeckRefused(`NET HOST names no host here`, `choose from ${names.join(', ')}`);
  return { ...entry, host };
}
