import { numbers } from '../drawn-digits.js';
import type { SheetName } from './style.js';

/** In points. */
export interface Size {
  readonly width: number;
  readonly height: number;
}

const UPRIGHT = { a4: { width: 595.276, height: 841.89 }, letter: { width: 612, height: 792 } };
/** Half an inch. Laser printers leave a sixth of an inch blank, but inkjets leave nearly this much at one end. */
const MARGIN = 36;

/** The page that shows a form, and the operators that put the form in its middle. A form is never enlarged. */
export function placeOn(sheet: SheetName, form: Size): Size & { readonly placing: string } {
  if (sheet === 'fanfold') return { width: form.width, height: form.height, placing: '' };
  const upright = UPRIGHT[sheet];
  const { width, height } =
    form.width > form.height ? { width: upright.height, height: upright.width } : upright;
  const maxScale = Math.min(1, (width - 2 * MARGIN) / form.width, (height - 2 * MARGIN) / form.height);
  const scale = Math.floor(maxScale * 1000) / 1000;
  const [left, bottom] = [(width - scale * form.width) / 2, (height - scale * form.height) / 2];
  return { width, height, placing: `${numbers(scale, 0, 0, scale, left, bottom)} cm\n` };
}
