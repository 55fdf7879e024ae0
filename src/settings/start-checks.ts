// A door finds these mistakes only as it opens. In the file, any of them would keep the appliance from starting again,
// and then nobody could reach the page to put it right.
import type { Config } from '../appliance/config.js';
import { reasonOf } from '../base/problem.js';
import { describeEndpoint, type Endpoint } from '../doors/address.js';
import { Listeners } from '../doors/listener.js';
import { boxNamed } from '../doors/mail-settings.js';
import { isTable } from '../operator/settings-views.js';
import { settingError, tableAt, valueAt, type Key } from './tables.js';

export async function checkStart(config: Config, running: Config): Promise<void> {
  checkNames(config);
  checkDoors(config);
  await checkPorts(config, running);
}

function checkNames({ root: { table }, devices, hosts }: Config): void {
  const named = (...kinds: string[]): string[] =>
    devices.filter(({ kind }) => kinds.includes(kind)).map(({ name }) => name);
  const [hostNames, printers] = [hosts.map(({ name }) => name), named('printer')];
  const within = (...key: string[]): string[] => Object.keys(tableAt(table, key));
  const check = (key: Key, what: string, known: readonly string[], value = valueAt(table, key)): void => {
    const stray = [value].flat().find((name) => typeof name === 'string' && !known.includes(name));
    if (typeof stray !== 'string') return;
    const cure = known.length > 0 ? `choose from ${known.join(', ')}` : 'add one first';
    throw settingError('bad-setting', key, `needs the ${what} "${stray}", and there would be none`, cure);
  };
  for (const key of [
    ['web', 'hosts'],
    ['rje', 'host'],
    ['rje', 'hosts'],
  ])
    check(key, 'host', hostNames);
  for (const kind of ['printer', 'punch']) check(['web', 'kiosk', kind], kind, named(kind));
  for (const name of within('lpd', 'raw')) check(['lpd', 'raw', name], 'printer', printers, name);
  for (const key of [['other_boxes'], ...within('mailbox', 'boxes').map((box) => ['boxes', box])])
    check(['mailbox', ...key], 'printer', [...printers, 'keep', 'refuse']);
  for (const peer of within('jtm', 'peers'))
    check(['jtm', 'peers', peer, 'agencies'], 'host, printer or punch', [
      ...hostNames,
      ...named('printer', 'punch'),
    ]);
  for (const { name, typeName } of hosts)
    if (typeName === 'jtm') check(['hosts', name, 'peer'], 'JTM peer', within('jtm', 'peers'));

  const monitor = valueAt(table, ['jtm', 'monitor']);
  const [sink, name = ''] = typeof monitor === 'string' ? monitor.split(':') : [];
  if (sink === 'printer') check(['jtm', 'monitor'], 'printer', printers, name);
  if (sink !== 'mail') return;
  const box = within('mailbox', 'boxes').find((each) => boxNamed(each) === boxNamed(name));
  if (valueAt(table, box === undefined ? ['mailbox', 'other_boxes'] : ['mailbox', 'boxes', box]) === 'refuse')
    throw settingError('bad-setting', ['jtm', 'monitor'], `mail box ${name} refuses mail`, 'choose another');
}

function checkDoors({ root: { table }, devices }: Config): void {
  const refuse = (key: Key, reason: string, cure: string): Error =>
    settingError('bad-setting', key, reason, cure);
  const kiosk = tableAt(table, ['web', 'kiosk']);
  if (kiosk.pages_per_hour === 0 && kiosk.cards_per_hour === 0)
    throw refuse(['web', 'kiosk', 'pages_per_hour'], 'both limits are 0', 'raise one, or turn the kiosk off');
  const lpd = valueAt(table, ['lpd']);
  if (isTable(lpd) && lpd.listen === undefined && Object.keys(tableAt(lpd, ['raw'])).length === 0)
    throw refuse(['lpd', 'listen'], 'is missing', 'give HOST:PORT here, or a raw port');
  if (isTable(lpd) && !devices.some(({ kind }) => kind === 'printer'))
    throw refuse(['lpd'], 'needs a printer, and there would be none', 'add one first');
  const seen = new Set<string>();
  for (const [name, site] of Object.entries(tableAt(table, ['sites']))) {
    const number = valueAt(site, ['number']);
    const aliases = [name.toLowerCase(), ...(typeof number === 'number' ? [String(number)] : [])];
    if (aliases.some((alias) => seen.has(alias)))
      throw refuse(['sites', name], 'another site has that name or number', 'give each its own');
    for (const alias of aliases) seen.add(alias);
  }
}

function portsOf({ doors }: Config): { door: string; at: Endpoint }[] {
  return doors.flatMap(({ name, type, sections }) =>
    (type.ports?.(sections) ?? []).map((at) => ({ door: name, at })),
  );
}

async function checkPorts(config: Config, running: Config): Promise<void> {
  const [wanted, held] = [portsOf(config), portsOf(running)];
  for (const port of wanted) {
    const { door, at } = port;
    const own = held.filter((each) => each.door === door && each.at.port === at.port);
    if (own.some((each) => each.at.host === at.host)) continue;
    const raw = Object.entries(tableAt(config.root.table, [door, 'raw'])).find(
      ([, text]) => text === describeEndpoint(at),
    );
    const key = raw ? [door, 'raw', raw[0]] : [door, 'listen'];
    const rival = wanted.find((each) => each !== port && at.port !== 0 && each.at.port === at.port);
    if (rival) throw settingError('bad-setting', key, `[${rival.door}] has that port`, 'choose another');
    // The door still holds its own port, so then only the address can be tried.
    const trial = {
      name: door,
      at: own.length > 0 ? { ...at, port: 0 } : at,
      maxConnections: 0,
      maxPerAddress: 0,
    };
    try {
      await (await new Listeners(() => undefined).open({ ...trial, serve: () => Promise.resolve() })).close();
    } catch (error) {
      throw settingError('bad-setting', key, reasonOf(error));
    }
  }
}
