import { isIP, isIPv6 } from 'node:net';
import { hostname } from 'node:os';
import type { RemoteDestination } from '../../dispatch/carrier.js';
import type { Entry } from '../../dispatch/deck-entry.js';
import type { DeviceStation } from '../../dispatch/dispatcher.js';
import { BadCommand } from '../../dispatch/net-cards.js';
import type { Destination, Disposition, JsonObject } from '../../spool/model.js';
import { MAX_PORT } from '../address.js';
import type { DoorContext } from '../door.js';
import { isLocal } from '../listener.js';
import { site as siteSetting, type Site } from './settings.js';
import { parseInteger, type Fate, type Pathname, type Transmission } from './wire/pathname.js';

/** The origin of RJE's jobs, and the name of its carrier. */
export const RJE = 'rje';

export type Sender = NonNullable<Entry['sender']>;
export type Direction = 'input' | 'output';

/** A socket or a file on another machine. It is stored with the job, as its destination's details. */
export interface Remote extends JsonObject {
  /** A name in `[sites]` if `listed`, and otherwise the address that the user called from. */
  readonly host: string;
  readonly listed: boolean;
  /** A TCP port, or a file for FTP. */
  readonly at: number | string;
  readonly transmission: Transmission;
  readonly ebcdic: boolean;
  readonly user?: string | undefined;
  readonly password?: string | undefined;
}

type Place =
  | { readonly kind: 'device'; readonly station: DeviceStation }
  | { readonly kind: 'remote'; readonly remote: Remote };

export function remoteOf({ details }: RemoteDestination): Remote {
  return details as Remote;
}

export function describeRemote({ host, at }: Remote): string {
  return `${isIPv6(host) ? `[${host}]` : host}${typeof at === 'number' ? ',' : '/'}${at}`;
}

/** The address rule: a pathname leads to one of our devices, a site in the config or the user's own machine. */
export class Sites {
  private readonly table: ReadonlyMap<string, Site>;

  constructor(
    table: Readonly<Record<string, Site>>,
    private readonly context: Pick<DoorContext, 'dispatcher' | 'listeners' | 'refuse'>,
  ) {
    this.table = new Map(Object.entries(table).map(([name, site]) => [name.toLowerCase(), site]));
    for (const [name, site] of Object.entries(table)) {
      const twin = [name, String(site.number ?? name)].some((key) => this.named(key)?.[1] !== site);
      if (twin)
        throw context.refuse(['sites', name], 'another site has that name or number; give each its own');
    }
  }

  locate(pathname: Pathname, direction: Direction, sender: Sender): Place {
    if (pathname.kind === 'port' && this.isThisAppliance(pathname.host, sender)) {
      return { kind: 'device', station: this.device(pathname.number, direction) };
    }
    const { attributes } = pathname;
    const usual = !attributes && pathname.kind !== 'file' ? 'T' : direction === 'input' ? 'N' : 'A';
    const host = this.hostOf(pathname.host, sender);
    const form = { transmission: attributes?.transmission ?? usual, ebcdic: attributes?.ebcdic ?? false };
    const where =
      pathname.kind === 'file'
        ? { at: pathname.file, user: sender.user, password: sender.password }
        : { at: this.socket(pathname.kind, pathname.number, this.siteOf(host)) };
    return { kind: 'remote', remote: { ...host, ...form, ...where } };
  }

  destination(pathname: Pathname, sender: Sender): Destination {
    const place = this.locate(pathname, 'output', sender);
    if (place.kind === 'device') return { kind: 'device', device: place.station.name };
    return { kind: 'remote', carrier: RJE, address: describeRemote(place.remote), details: place.remote };
  }

  disposition({ action, pathname }: Fate, sender: Sender): Disposition {
    if (action === 'discard') return { action };
    return pathname ? { action, to: this.destination(pathname, sender) } : { action: 'hold' };
  }

  /** A user's own machine has the settings of the site with its address, if there is one. */
  siteOf({ host, listed }: Pick<Remote, 'host' | 'listed'>): Site {
    if (!listed) {
      return (
        [...this.table.values()].find(({ address }) => address === host) ??
        siteSetting.parse({ address: host })
      );
    }
    const site = this.table.get(host);
    if (!site) throw new BadCommand(503, `the site ${host} is no longer in the config`);
    return site;
  }

  private named(host: string): [string, Site] | undefined {
    const sites = [...this.table];
    const number = parseInteger(host);
    return (
      sites.find(([name]) => name === host.toLowerCase()) ??
      sites.find(
        ([name, site]) => number !== undefined && (site.number === number || name === String(number)),
      )
    );
  }

  private hostOf(host: string | undefined, { address }: Sender): Pick<Remote, 'host' | 'listed'> {
    const [name] = (host === undefined ? undefined : this.named(host)) ?? [];
    if (name !== undefined) return { host: name, listed: true };
    if (address !== undefined && (host ?? address) === address) return { host: address, listed: false };
    const names = [...this.table.keys()].join(', ');
    const cure = names === '' ? 'the config has no [sites]' : `the sites are ${names}`;
    throw new BadCommand(
      503,
      `${host === undefined ? 'the pathname needs a host' : 'there is no such site'}; ${cure}`,
    );
  }

  private isThisAppliance(host: string | undefined, { called }: Sender): boolean {
    if (host === undefined) return true;
    const site = this.named(host)?.[1];
    if (site?.port_base !== undefined) return false;
    const address = (site?.address ?? host).toLowerCase();
    if (['localhost', hostname().toLowerCase(), called].includes(address)) return true;
    return site !== undefined && isIP(address) !== 0 && isLocal(address);
  }

  private device(port: number, direction: Direction): DeviceStation {
    const fitting = this.context.dispatcher.devices.filter(
      ({ kind, identity }) => identity.port !== undefined && (kind === 'reader') === (direction === 'input'),
    );
    const station = fitting.find(({ identity }) => identity.port === port);
    if (station) return station;
    const others = fitting.map(({ identity, kind }) => `PORT ${identity.port ?? ''} is a ${kind}`);
    const wanted = direction === 'input' ? 'card reader' : 'printer or punch';
    throw new BadCommand(503, [`there is no ${wanted} on PORT ${port}`, ...others].join('; '));
  }

  private socket(kind: 'socket' | 'port', number: number, { address, port_base }: Site): number {
    const base = kind === 'port' ? port_base : 0;
    if (base === undefined) throw new BadCommand(503, 'that site has no port_base; give a socket number');
    const port = base + number;
    if (port < 1 || port > MAX_PORT)
      throw new BadCommand(503, `a socket is a TCP port, from 1 to ${MAX_PORT}`);
    if (isIP(address) !== 0 && this.context.listeners.isOurs({ host: address, port })) {
      throw new BadCommand(503, "that socket is one of this server's own");
    }
    return port;
  }
}
