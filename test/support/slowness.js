// Time limits in the tests are written for a quiet laptop, and are multiplied by the slowness that is measured here.
import { availableParallelism, loadavg } from 'node:os';

/** The processor time that the work in `measureProcessor` takes on a laptop. */
const LAPTOP_MS = 60;
/** Nobody is waiting for a failure in CI, and its disks can stall in ways that no measurement foretells. */
const MIN_IN_CI = 6;

/** How many times as long as a laptop's this processor takes. Other programs do not change the result. */
export function measureProcessor() {
  const before = process.cpuUsage();
  Array.from({ length: 50_000 }, (_, at) => String((at * 7919) % 50_021)).sort();
  const { user, system } = process.cpuUsage(before);
  return Math.max(1, (user + system) / 1000 / LAPTOP_MS);
}

/** How many times as long as on a quiet laptop work may take now. `CHADBOX_SLOWNESS` sets the minimum. */
export function currentSlowness(processor) {
  const { CHADBOX_SLOWNESS, CI } = process.env;
  const crowding = 1 + loadavg()[0] / availableParallelism();
  return Math.max(processor * crowding, Number(CHADBOX_SLOWNESS) || (CI ? MIN_IN_CI : 1));
}
