import { once } from 'node:events';
import { gather } from '../../../src/media/batches.js';
import { SINGLE_SPACE } from '../../../src/media/print-line.js';

/**
 * Gives a running appliance the host `slow`, whose jobs say a word and then run until they are stopped, killed or let
 * go. `listing` is what each one prints.
 */
export function addGatedHost({ dispatcher, spool }, listing = [{ motion: SINGLE_SPACE, text: 'SO FAR' }]) {
  const gate = new AbortController();
  const decks = [];
  dispatcher.addHost('slow', {
    repeatable: false,
    scanner: () => () => ({ kind: 'data' }),
    async runJob({ job, killed, stopped, deck, start, end }) {
      start();
      const signals = [killed, stopped, gate.signal];
      const over =
        signals.some(({ aborted }) => aborted) || Promise.race(signals.map((one) => once(one, 'abort')));
      spool.jobs.report(job.id, 'MOUNT TAPE 7');
      decks.push(await gather(deck()));
      await over;
      killed.throwIfAborted();
      const document = await spool.documents.store('print', [listing]);
      end({ state: stopped.aborted ? 'failed' : 'done', outputs: [{ name: 'print', document }] });
    },
  });
  dispatcher.open();
  return { decks, letGo: () => gate.abort() };
}
