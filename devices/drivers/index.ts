import type { Driver } from './driver.js';

/** Every driver, by the name that a profile's `driver` key gives. Each is loaded only if a device uses it. */
export const DRIVERS: Readonly<Record<string, () => Promise<{ driver: Driver }>>> = {
  cardread: () => import('./readers/cardread.js'),
  'deck-file': () => import('./punches/deck-file.js'),
  'holes-reader': () => import('./readers/holes-reader.js'),
  'hot-folder': () => import('./readers/hot-folder.js'),
  kpgolem: () => import('./punches/kpgolem.js'),
  pdf: () => import('./printers/pdf.js'),
  printer: () => import('./printers/printer.js'),
  'tape-punch': () => import('./punches/tape-punch.js'),
  'tape-reader': () => import('./readers/tape-reader.js'),
  'text-file': () => import('./printers/text-file.js'),
  'text-punch': () => import('./punches/text-punch.js'),
  'text-reader': () => import('./readers/text-reader.js'),
};
