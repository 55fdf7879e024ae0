// The keys that settle guesses about text, for whatever takes text in with no command line.
import * as z from 'zod';
import { BARE_CR, CONTROLS, inKeys, type TextOptions } from '../src/media/guesses.js';

export const textSettings = {
  bare_cr: z.enum(BARE_CR).optional(),
  controls: z.enum(CONTROLS).optional(),
};

type TextSettings = z.infer<z.ZodObject<typeof textSettings>>;

/** `report` hears each guess with its cure in keys. `moreKeys` gives the key for any other flag that has one. */
export function textOptionsOf(
  { bare_cr: bareCr, controls }: TextSettings,
  report: (doubt: string) => void,
  moreKeys: Readonly<Record<string, string>> = {},
): TextOptions {
  const keys = { '--bare-cr': 'bare_cr', '--controls': 'controls', ...moreKeys };
  return { bareCr, controls, warn: (doubt) => report(inKeys(doubt, keys)) };
}
