import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

const TICKS_PER_SECOND = 100;

/** The idle figures are multiples of bare Node's memory. A pause is in milliseconds, and the others are megabytes. */
export const BUDGETS = { idle: 1.8, idleWithPage: 2.2, work: 150, flood: 256, decoder: 256, pause: 100 };

/** Variables such as NODE_EXTRA_CA_CERTS add to the time and memory of every Node. */
export const BARE_ENV = { PATH: process.env.PATH };

const unit = readFileSync(join(import.meta.dirname, '../../packaging/chadbox.service'), 'utf8');
/** Gives Node the flags that the service does, unless CHADBOX_NODE_FLAGS names others or is empty. */
export const APPLIANCE_ENV = {
  ...BARE_ENV,
  NODE_OPTIONS:
    process.env.CHADBOX_NODE_FLAGS ?? /^ExecStart=.* node (.*) \/usr\/bin\/chadbox /m.exec(unit)[1],
};

export function median(values) {
  return values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)];
}

export async function milliseconds(work) {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

const megabytesIn = (status, field) =>
  (Number(new RegExp(`${field}:\\s+(\\d+)`).exec(status)[1]) * 1024) / 1e6;

/** What a running process has used so far. */
export function usageOf(pid) {
  const status = readFileSync(`/proc/${pid}/status`, 'utf8');
  const [user, system] = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1].split(' ').slice(11, 13);
  return {
    cpuSeconds: (Number(user) + Number(system)) / TICKS_PER_SECOND,
    megabytes: megabytesIn(status, 'VmRSS'),
    peakMegabytes: megabytesIn(status, 'VmHWM'),
    openFiles: readdirSync(`/proc/${pid}/fd`).length,
  };
}

/**
 * Watches a process and its children. The result gives the most that they have held together. Of a child it counts only
 * what is its own, since the pages of Node itself are shared.
 */
export function watchFamily(pid) {
  const read = (id, file) => readFileSync(`/proc/${id}/${file}`, 'utf8');
  const command = read(pid, 'cmdline');
  let most = 0;
  const timer = setInterval(() => {
    try {
      const children = read(pid, `task/${pid}/children`).match(/\d+/g) ?? [];
      let total = megabytesIn(read(pid, 'status'), 'VmRSS');
      // Between fork and exec, a child shows its parent's memory.
      for (const child of children.filter((each) => read(each, 'cmdline') !== command))
        total += megabytesIn(read(child, 'status'), 'RssAnon');
      most = Math.max(most, total);
    } catch {
      // One has just ended.
    }
  }, 5).unref();
  return () => {
    clearInterval(timer);
    return Math.max(most, usageOf(pid).peakMegabytes);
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
