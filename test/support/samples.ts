import { join } from 'node:path';
import { test } from 'vitest';

const folder = process.env.CHADBOX_SAMPLES;

/** The path of one of the real decks and listings, which are other people's and not in the repository. */
export const sample = (name) => join(folder, name);

/** A test that reads samples. Where there are none it is skipped, and says so. */
export function sampleTest(name, body) {
  if (folder) test(name, body);
  else test.skip(`${name} (skipped: CHADBOX_SAMPLES is not set)`, body);
}
