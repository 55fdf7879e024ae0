import { PerformanceObserver } from 'node:perf_hooks';
import { getHeapSpaceStatistics, setFlagsFromString } from 'node:v8';

/** Both halves. Left alone it grows to 32 MB; at its first size, long jobs take half as long again. */
const YOUNG_GENERATION_BYTES = 8 * 1024 * 1024;

/**
 * Runs `start`, and keeps the heap small from then on. V8 sizes it for a desktop, and lets 100 MB of garbage gather. The
 * usual flags are read only when Node starts, so these are the ones that still work in a running process.
 */
export async function withSmallHeap<T>(start: () => Promise<T>): Promise<T> {
  // The optimizer would leave 8 MB in use for the sake of code that runs once.
  setFlagsFromString('--optimize-for-size --no-opt');
  const started = await start();
  setFlagsFromString('--opt');
  let mayGrow = true;
  new PerformanceObserver(() => {
    const young = getHeapSpaceStatistics().find(({ space_name }) => space_name === 'new_space');
    if (mayGrow === (young?.space_size ?? 0) < YOUNG_GENERATION_BYTES) return;
    mayGrow = !mayGrow;
    setFlagsFromString(`--semi-space-growth-factor=${mayGrow ? 2 : 1}`);
  }).observe({ entryTypes: ['gc'] });
  return started;
}
