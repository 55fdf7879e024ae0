import { extname } from 'node:path';
import type { Batches } from '../media/batches.js';
import { NEW_PAGE, type PrintLine } from '../media/print-line.js';
import type { Client } from '../operator/api/client.js';
import { listingAs } from '../operator/export-document.js';
import type { JobView } from '../operator/views.js';
import { writeOutput } from './output-file.js';

const LISTING = /^print\d*$/;

/** Writes the listings of these jobs as one file, each from a new page. */
export async function writeListings(client: Client, jobs: readonly JobView[], file: string): Promise<void> {
  const listings = jobs.flatMap(({ id, outputs }) =>
    outputs
      .filter(({ name, medium, state }) => LISTING.test(name) && medium === 'print' && state !== 'discarded')
      .map(({ name }) => ({ job: id, output: name })),
  );
  if (listings.length === 0) throw new Error(`${file} was not written: no listing came, or it was discarded`);
  async function* lines(): Batches<PrintLine> {
    for (const [index, listing] of listings.entries()) {
      let eject = index > 0;
      for await (const batch of client.records('print', { call: 'download', ...listing })) {
        const [top, ...rest] = batch;
        yield eject && top ? [{ ...top, motion: NEW_PAGE }, ...rest] : batch;
        eject &&= !top;
      }
    }
  }
  const ending = extname(file).slice(1).toLowerCase();
  await writeOutput(file, listingAs(ending, lines(), { name: jobs[0]?.name ?? '', setup: {} }));
}
