import type { LinkKind } from './link.js';

/** Every link that carries bytes: how it is written in the config, and where its code is. */
export const LINK_KINDS: Readonly<Record<string, { form: string; load(): Promise<LinkKind> }>> = {
  serial: { form: 'serial:PATH', load: () => import('./serial.js') },
  usb: { form: 'usb:VID:PID[:SERIAL]', load: () => import('./usb.js') },
  tcp: { form: 'tcp:HOST:PORT', load: () => import('./tcp.js') },
};
