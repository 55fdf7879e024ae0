import { describeProblem, operatorWording, reasonOf, type Problem } from '../../base/problem.js';
import type { DispatchContext } from '../../dispatch/context.js';
import type { Dispatcher } from '../../dispatch/dispatcher.js';
import { MediaError } from '../../media/error.js';
import type { Documents } from '../../spool/documents.js';
import { PRINT_OUTPUT, PUNCH_OUTPUT, type Document } from '../../spool/model.js';
import type { Spool } from '../../spool/spool.js';

const HOLDER = /^host:(.+):(punch|printer\d+)$/;

/** The holder of the draft that keeps the output of a host's printer or punch while it arrives. */
export function holderOf(host: string, unit: string): string {
  return `host:${host}:${unit}`;
}

/** Gives the operator whatever was half-way in from a host, printer or punch that the config no longer has. */
export async function fileOrphans({ spool, warn }: DispatchContext, dispatcher: Dispatcher): Promise<void> {
  const collected = new Set(dispatcher.hosts.flatMap(({ host }) => host.holders ?? []));
  for (const holder of spool.documents.holders()) {
    const [, host, unit] = HOLDER.exec(holder) ?? [];
    if (host === undefined || unit === undefined || collected.has(holder)) continue;
    try {
      for (const draft of await spool.documents.recover('bytes', holder))
        await file(spool, dispatcher, { host, unit, raw: await draft.seal() });
    } catch (error) {
      // The draft is kept, and the next start tries again.
      warn(`${host}: ${reasonOf(error)}`);
    }
  }
}

interface Orphan {
  readonly host: string;
  readonly unit: string;
  readonly raw: Document<'bytes'>;
}

async function file(spool: Spool, dispatcher: Dispatcher, { host, unit, raw }: Orphan): Promise<void> {
  const doubts: string[] = [];
  // The punch's format went with its settings, so its cards stay bytes.
  const [name, document] =
    unit === 'punch' ? [PUNCH_OUTPUT, raw] : [PRINT_OUTPUT, await asListing(spool.documents, raw, doubts)];
  const routing = dispatcher.defaultRouting();
  spool.transaction(() => {
    const ticket = { name: host.toUpperCase(), owner: host, origin: host, routing };
    const { id } = spool.jobs.addOutputOnly(ticket, [{ name, document, incomplete: true }]);
    for (const doubt of doubts) spool.jobs.report(id, doubt);
    const cure = document === raw ? `"save ${id} FILE"` : `"release ${id}"`;
    spool.outputs.hold(
      { job: id, name },
      `it was arriving from the ${unit} of ${host}, which the config no longer has; give ${cure} or "cancel ${id}"`,
    );
    if (document !== raw) spool.documents.remove(raw);
  });
}

async function asListing(documents: Documents, raw: Document<'bytes'>, doubts: string[]): Promise<Document> {
  // Every start loads this file, and hardly any has a listing to read.
  const { readListing } = await import('../../media/listing.js');
  const warn = (doubt: Problem): void => void doubts.push(describeProblem(doubt, operatorWording));
  try {
    const lines = readListing(bytesOf(documents, raw), { from: 'text', warn });
    return await documents.store('print', lines, { owed: true });
  } catch (error) {
    if (error instanceof MediaError) return raw;
    throw error;
  }
}

export async function* bytesOf(documents: Documents, raw: Document<'bytes'>): AsyncIterable<Uint8Array> {
  for await (const chunks of documents.read(raw)) yield* chunks;
}
