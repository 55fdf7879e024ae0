import * as z from 'zod';
import type { Device, Session } from '../device.js';
import type { Connection, Link } from '../links/link.js';

interface Described<Settings> {
  readonly kind: Device['kind'];
  /** Every key that a profile for this driver may hold. */
  readonly settings: z.ZodType<Settings> & z.ZodObject;
}

/** Speaks one wire protocol. `speed` is 1, unless the machine is an emulated one that has been sped up. */
export interface WireDriver<Settings = unknown> extends Described<Settings> {
  readonly medium: 'wire';
  create(settings: Settings, link: Link, speed: number): Device;
}

/** Keeps its paper or cards as files. */
export interface FolderDriver<Settings = unknown> extends Described<Settings> {
  readonly medium: 'folder';
  create(settings: Settings, folder: string, configFolder: string): Device;
}

export type Driver = WireDriver | FolderDriver;

/** A session that lasts as long as its connection. */
export abstract class WireSession implements Session {
  readonly lost: AbortSignal;

  constructor(protected readonly connection: Connection) {
    this.lost = connection.lost;
  }

  close(): Promise<void> {
    return this.connection.close();
  }
}

/** The keys of every reader. */
export const readerKeys = {
  end_of_deck_seconds: z.union([z.number().positive().max(86_400), z.literal(false)]).default(5),
};

export function endOfDeckMs(settings: z.infer<z.ZodObject<typeof readerKeys>>): number | undefined {
  return settings.end_of_deck_seconds === false ? undefined : settings.end_of_deck_seconds * 1000;
}
