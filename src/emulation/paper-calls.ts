import * as z from 'zod';
import { pushChanges } from '../operator/calls/push-changes.js';
import type { Call } from '../operator/control/server.js';
import { MAX_PAPER_LINES, type PaperUpdate } from '../operator/views.js';
import type { Devices } from './sim-commands.js';

const paperRequest = z.object({ device: z.string() });

/** The call that shows an emulated printer's paper as it prints. */
export function paperCalls(devices: Devices): Record<string, Call> {
  return {
    paper(request, exchange) {
      const { device } = paperRequest.parse(request);
      const sim = devices.get(device)?.sim;
      if (sim?.kind !== 'printer') throw new Error(`${device} is not an emulated printer`);
      const { paper } = sim;
      let sent = 0;
      return pushChanges(
        exchange,
        (changed) => [paper.listen(changed)],
        (): PaperUpdate => {
          // The line under the head is sent again next time, as it may have grown.
          const first = Math.max(sent, paper.position + 1 - MAX_PAPER_LINES);
          sent = paper.position;
          return { linesPerSheet: paper.linesPerSheet, first, lines: paper.linesBetween(first, sent + 1) };
        },
      );
    },
  };
}
