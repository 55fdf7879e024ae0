import { readdirSync, readFileSync } from 'node:fs';

const TICKS_PER_SECOND = 100;

export function median(values) {
  return values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)];
}

export async function milliseconds(work) {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

/** What a running process has used so far. */
export function usageOf(pid) {
  const status = readFileSync(`/proc/${pid}/status`, 'utf8');
  const megabytes = (field) => (Number(new RegExp(`${field}:\\s+(\\d+)`).exec(status)[1]) * 1024) / 1e6;
  const [user, system] = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1].split(' ').slice(11, 13);
  return {
    cpuSeconds: (Number(user) + Number(system)) / TICKS_PER_SECOND,
    megabytes: megabytes('VmRSS'),
    peakMegabytes: megabytes('VmHWM'),
    openFiles: readdirSync(`/proc/${pid}/fd`).length,
  };
}

/** Prints one figure. If it has a target, `{ atMost }` or `{ atLeast }`, a miss makes the run exit 1. */
export function report(what, value, unit = '', { atMost = Infinity, atLeast = -Infinity } = {}) {
  const met = value <= atMost && value >= atLeast;
  const target = [
    atMost < Infinity && `at most ${atMost}`,
    atLeast > -Infinity && `at least ${atLeast}`,
  ].filter(Boolean);
  const verdict = target.length > 0 ? `  (${target.join(', ')}: ${met ? 'met' : 'MISSED'})` : '';
  console.log(`${what.padEnd(64)} ${Number.isInteger(value) ? value : value.toFixed(2)} ${unit}${verdict}`);
  if (!met) process.exitCode = 1;
}
