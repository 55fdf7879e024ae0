import { BlockList, isIP, isIPv6 } from 'node:net';
import * as z from 'zod';

export interface Endpoint {
  readonly host: string;
  readonly port: number;
}

const ENDPOINT = /^(?:\[([0-9a-f:.]+)\]|([\w.-]+)):(\d{1,5})$/i;
export const MAX_PORT = 65_535;

export function parseEndpoint(text: string): Endpoint | undefined {
  const [, bracketed, host = bracketed, port] = ENDPOINT.exec(text) ?? [];
  return host === undefined || Number(port) > MAX_PORT ? undefined : { host, port: Number(port) };
}

export function describeEndpoint({ host, port }: Endpoint): string {
  return `${isIPv6(host) ? `[${host}]` : host}:${port}`;
}

/** A setting of the form `HOST:PORT`. A listener on port 0 takes any free one. */
export const endpointSetting = z.string().transform((text, context) => {
  const endpoint = parseEndpoint(text);
  if (!endpoint) context.addIssue(`must be "HOST:PORT", as in "127.0.0.1:5005", not ${JSON.stringify(text)}`);
  return endpoint ?? z.NEVER;
});

/** A listener on `::` sees an IPv4 client as `::ffff:a.b.c.d`. */
export function plainAddress(address: string): string {
  return address.replace(/^::ffff:(?=\d+\.)/i, '');
}

export const LOOPBACK = ['127.0.0.0/8', '::1'];

/** A setting that lists addresses and networks. */
export const allowSetting = z.array(
  z
    .string()
    .refine(
      (text) => parseNetwork(text) !== undefined,
      'must be an address or a network, as in "192.168.1.0/24"',
    ),
);

export function allows(networks: readonly string[], address: string): boolean {
  const list = new BlockList();
  for (const network of networks.flatMap((text) => parseNetwork(text) ?? [])) {
    list.addSubnet(network.address, network.bits, familyOf(network.address));
  }
  return list.check(address, familyOf(address));
}

function parseNetwork(text: string): { address: string; bits: number } | undefined {
  const [, address = '', prefix] = /^([^/]+)(?:\/(\d{1,3}))?$/.exec(text) ?? [];
  const maxBits = isIPv6(address) ? 128 : 32;
  const bits = Number(prefix ?? maxBits);
  return isIP(address) !== 0 && bits <= maxBits ? { address, bits } : undefined;
}

function familyOf(address: string): 'ipv4' | 'ipv6' {
  return isIPv6(address) ? 'ipv6' : 'ipv4';
}
