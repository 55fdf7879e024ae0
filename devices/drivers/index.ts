import type { Driver } from './driver.js';

/** Every driver, by the name that a profile's `driver` key gives. Each is loaded only if a device uses it. */
export const DRIVERS: Readonly<Record<string, () => Promise<{ driver: Driver }>>> = {
  cardread: () => import('./cardread.js'),
  'deck-file': () => import('./deck-file.js'),
  'hot-folder': () => import('./hot-folder.js'),
  kpgolem: () => import('./kpgolem.js'),
  pdf: () => import('./pdf.js'),
  printer: () => import('./printer.js'),
  'text-file': () => import('./text-file.js'),
  'text-punch': () => import('./text-punch.js'),
  'text-reader': () => import('./text-reader.js'),
};
