import { setTimeout } from 'node:timers/promises';

export const DAY_SECONDS = 86_400;
export const DAY_MS = DAY_SECONDS * 1000;

/** Elapsed time. It never jumps, as the wall clock of a Pi does at boot. */
export interface Clock {
  /** Milliseconds since some fixed moment. */
  now(): number;
  /** Rejects as soon as the signal aborts. */
  sleep(milliseconds: number, signal?: AbortSignal): Promise<void>;
}

export const systemClock: Clock = {
  now: () => performance.now(),
  sleep: (milliseconds, signal) => setTimeout(milliseconds, undefined, { signal }),
};

/** The time of an emulated machine that runs `speed` times as fast as the real one. */
export function fasterClock(speed: number): Clock {
  return {
    now: () => systemClock.now() * speed,
    sleep: (milliseconds, signal) => systemClock.sleep(milliseconds / speed, signal),
  };
}
