import type { Cable } from './cable.js';
import { MODELS, type Model, type Switches } from './models.js';
import { PtyCable } from './pty.js';

/**
 * Switches a machine on and plugs it in. A path becomes a symbolic link to a new pseudo-terminal.
 * With a `speed` of 10, it runs ten times as fast as the real one.
 */
export async function startSim<M extends Model>(
  model: M,
  cable: string | Cable,
  { speed = 1, ...switches }: Switches & { readonly speed?: number } = {},
): Promise<ReturnType<(typeof MODELS)[M]>> {
  const sim = MODELS[model](typeof cable === 'string' ? new PtyCable(cable) : cable, speed, switches);
  await sim.replug();
  return sim as ReturnType<(typeof MODELS)[M]>;
}
