import { loadConfig } from '../../../src/appliance/config.js';
import { ListingCutter } from '../../../src/hosts/output/listing-cutter.js';
import { marksOf } from '../../../src/hosts/output/settings.js';
import { site } from '../../support/chadbox.js';

/** A chunk of null is a silence. */
export function pieces(marks, chunks) {
  const cutter = new ListingCutter(marks);
  const found = [];
  let text = '';
  for (const chunk of [...chunks, null]) {
    for (const { bytes, verdict } of chunk === null
      ? [cutter.close('silence')]
      : cutter.push(Buffer.from(chunk, 'latin1'))) {
      text += bytes.toString('latin1');
      if (verdict && text) found.push({ text, ...verdict });
      if (verdict) text = '';
    }
  }
  return found;
}

export async function settingsOfSystem(system) {
  const { file } = site(`[hosts.h]\ntype = "hercules"\nsystem = "${system}"\nprinter = "file:x"`);
  return (await loadConfig(file)).hosts.at(-1).settings;
}

export const marksOfSystem = async (system) => marksOf(await settingsOfSystem(system));
