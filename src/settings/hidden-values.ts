// Passwords never leave the appliance. Nor does the value of a key that is not marked safe, which may hold one.
import { HIDDEN, isHidden, isTable } from '../operator/settings-views.js';
import { ruleWithin, type Rule } from './safe-keys.js';
import { isSame, settingError, valueAt, type Key } from './tables.js';

/** These say where a table's secret is sent. Whoever could change one and keep the secret could have it sent to them. */
const DESTINATIONS = ['type', 'server', 'peer', 'address'];

export function hideValues(value: unknown, rule: Rule | undefined): unknown {
  if (rule === undefined || rule === 'secret') return HIDDEN;
  const hide = (inner: unknown, name: string): unknown => hideValues(inner, ruleWithin(rule, name));
  if (Array.isArray(value))
    return value.map((item, at) =>
      typeof rule === 'object' ? hide(item, String(at)) : hideValues(item, rule),
    );
  if (!isTable(value)) return value;
  return Object.fromEntries(Object.entries(value).map(([name, inner]) => [name, hide(inner, name)]));
}

/** Puts back the old value of each key that was sent as hidden. */
export function restoreValues(given: unknown, old: unknown, rule: Rule | undefined, key: Key): unknown {
  if (!isTable(given) || typeof rule !== 'object') return given;
  const moved = DESTINATIONS.find((name) => !isSame(valueAt(given, [name]), valueAt(old, [name])));
  const entries = Object.entries(given).map(([name, value]): [string, unknown] => {
    const [before, inner, place] = [valueAt(old, [name]), ruleWithin(rule, name), [...key, name]];
    if (!isHidden(value)) return [name, restoreValues(value, before, inner, place)];
    if (before === undefined) throw settingError('bad-setting', place, 'has no value to keep', 'give one');
    if (inner === 'secret' && moved !== undefined)
      throw settingError('bad-setting', place, `must be given again, since "${moved}" has changed`);
    return [name, before];
  });
  return Object.fromEntries(entries);
}
