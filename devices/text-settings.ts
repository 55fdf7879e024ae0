// The keys that settle guesses about text, for whatever takes text in with no command line.
import * as z from 'zod';
import { describeProblem, operatorWording, type Wording } from '../src/base/problem.js';
import { BARE_CR, CONTROLS, type TextOptions } from '../src/media/guesses.js';

export const textSettings = {
  bare_cr: z.enum(BARE_CR).optional(),
  controls: z.enum(CONTROLS).optional(),
};

type TextSettings = z.infer<z.ZodObject<typeof textSettings>>;

/** For each option, the key that stands for it, or a whole setting such as `replace = true`. */
type Keys = Readonly<Record<string, string>>;

/** For someone who has a config file and no command line. A cure that needs an option with no key is not shown. */
export function configWording(moreKeys: Keys): Wording {
  const keys: Keys = { 'bare-cr': 'bare_cr', controls: 'controls', ...moreKeys };
  return (control) => {
    if (control.kind !== 'option') return operatorWording(control);
    const { name, value } = control;
    const key = keys[name];
    if (key === undefined || key.includes('=')) return key;
    if (value === undefined) return `the key "${key}"`;
    return name === 'record-length' ? `${key} = ${value}` : `${key} = "${value}"`;
  };
}

/** `report` is given each guess, worded for the config file. `moreKeys` has the keys for any other options. */
export function textOptionsOf(
  { bare_cr: bareCr, controls }: TextSettings,
  report: (warning: string) => void,
  moreKeys: Keys = {},
): TextOptions {
  return { bareCr, controls, warn: (guess) => report(describeProblem(guess, configWording(moreKeys))) };
}
