// Node loads this ahead of the appliance. It times each turn of the event loop, by the clock and by the processor time of
// the main thread. At SIGUSR2 it writes the longest of each to the file `pauses`, and starts afresh.
import { openSync, readSync, renameSync, writeFileSync } from 'node:fs';
import { isMainThread } from 'node:worker_threads';

const TICK_MS = 2;

if (isMainThread && process.argv[2] === 'serve') {
  const [schedule, text] = [openSync('/proc/thread-self/schedstat', 'r'), Buffer.alloc(32)];
  const now = () => ({
    clock: performance.now(),
    processor: parseInt(text.toString('latin1', 0, readSync(schedule, text, { position: 0 }))) / 1e6,
  });
  let last;
  let longest = { clock: 0, processor: 0 };
  const tick = () => {
    const time = now();
    for (const key of last ? ['clock', 'processor'] : [])
      longest[key] = Math.max(longest[key], time[key] - last[key]);
    last = time;
  };
  setInterval(tick, TICK_MS).unref();
  process.on('SIGUSR2', () => {
    tick();
    writeFileSync('pauses.new', JSON.stringify(longest));
    renameSync('pauses.new', 'pauses');
    longest = { clock: 0, processor: 0 };
    last = now();
  });
}
