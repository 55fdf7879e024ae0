import { BadCommand } from '../../../dispatch/net-cards.js';
import type { Output } from '../../../spool/model.js';
import { isKept } from '../../../spool/outputs.js';
import type { Control } from '../wire/command.js';
import type { Reply } from '../wire/reply.js';
import type { ServerContext } from './context.js';
import { blockOf } from './status.js';

/** RESTART, RECOVER, BACK, SKIP, HOLD and ABORT, on an output that is moving, held or saved. */
export function controlOutput(control: Control, count: number, output: Output, server: ServerContext): Reply {
  const what = `Job ${output.job} ${output.name}`;
  const refusal = reasonAgainst(control, output, server);
  if (refusal !== undefined) throw new BadCommand(504, `${what} ${refusal}`);
  const effect = server.spool.transaction(() => apply(control, count, output, server));
  return { code: 203, text: `${what} ${effect}` };
}

function reasonAgainst(control: Control, output: Output, { carrier }: ServerContext): string | undefined {
  const { state } = output;
  if (!isKept(output)) return `was ${state}, and is gone`;
  if (control === 'ABORT') return undefined;
  if (state === 'in-doubt') return 'has a card in doubt, which the operator must look at';
  if (state === 'saved' && control !== 'RESTART' && control !== 'BACK') return 'has all been sent';
  if (control === 'HOLD') return undefined;
  if (!output.disposition.to) return 'has nowhere to go; give it a pathname with CHANGE';
  if (control !== 'RECOVER') return undefined;
  if (state === 'sending') return 'is being sent';
  return carrier.canRecover(output)
    ? undefined
    : 'has no restart marker, so what arrived is not known; give BACK or RESTART';
}

function apply(control: Control, count: number, output: Output, { spool, carrier }: ServerContext): string {
  const sendFrom = (block: number): void => {
    carrier.forget(output);
    spool.outputs.resume(output, block);
  };
  switch (control) {
    case 'ABORT':
      spool.outputs.setDisposition(output, { action: 'discard' });
      return 'discarded';
    case 'HOLD':
      spool.outputs.hold(output);
      return 'held';
    case 'RECOVER':
      spool.outputs.resume(output);
      return 'will go on where it stopped';
    case 'RESTART':
      sendFrom(0);
      return 'will be sent from the start';
    case 'BACK':
    case 'SKIP': {
      const block = Math.max(0, carrier.positionOf(output) + (control === 'BACK' ? -count : count));
      if (!carrier.jump(output, block)) sendFrom(block);
      return `will go on from ${blockOf(output)} ${block + 1}`;
    }
  }
}
