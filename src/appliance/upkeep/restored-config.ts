import { parseToml, readToml } from '../../config/file.js';
import { forbiddenKeys, type ForbiddenKey } from '../../settings/network-rule.js';
import { tableAt, valueAt, withValue, type Key } from '../../settings/tables.js';
import { editToml } from '../../settings/toml-edit.js';

/** These stay as this machine has them, so the page is still where the administrator found it. */
const KEPT: readonly Key[] = [
  ['spool'],
  ...['listen', 'names', 'allow', 'proxies', 'certificate', 'key'].map((key) => ['web', key]),
];

/**
 * A backup's config, as far as the network may set it. A table that breaks the rule about programs and paths is left
 * out whole, or stays as `file` has it, and so does whatever needs a host that is left out.
 */
export function restoredConfig(backedUp: string, file: string): { text: string; refused: ForbiddenKey[] } {
  const present = readToml(file);
  let wanted = parseToml("the backup's config", backedUp);
  const keep = (key: Key): void => {
    wanted = withValue(wanted, key, valueAt(present, key));
  };
  for (const key of KEPT.filter((each) => (valueAt(wanted, each) ?? valueAt(present, each)) !== undefined))
    keep(key);
  const refused = forbiddenKeys(editToml(backedUp, wanted), file);
  const hosts = Object.keys(tableAt(wanted, ['hosts']));
  for (const { key } of refused) keep(tableOf(key));

  const lost = hosts.filter((name) => valueAt(wanted, ['hosts', name]) === undefined);
  const namingHosts = [
    ['default_host'],
    ...Object.keys(tableAt(wanted, ['devices'])).map((name) => ['devices', name, 'host']),
  ];
  for (const key of namingHosts) {
    const host = lost.find((name) => name === valueAt(wanted, key));
    if (host === undefined) continue;
    refused.push({ key, cause: `needs the host ${host}, which is left out` });
    wanted = withValue(wanted, tableOf(key), undefined);
  }
  return { text: editToml(backedUp, wanted), refused };
}

function tableOf(key: Key): Key {
  return key.slice(0, key[0] === 'devices' || key[0] === 'hosts' ? 2 : 1);
}
