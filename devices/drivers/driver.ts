import * as z from 'zod';
import type { Device } from '../device.js';
import type { Link } from '../links/link.js';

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

/** The keys of every reader. */
export const readerKeys = {
  end_of_deck_seconds: z.union([z.number().positive().max(86_400), z.literal(false)]).default(5),
};

export function endOfDeckMs({
  end_of_deck_seconds,
}: {
  end_of_deck_seconds: number | false;
}): number | undefined {
  return end_of_deck_seconds === false ? undefined : end_of_deck_seconds * 1000;
}
