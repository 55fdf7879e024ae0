import { call, greeting } from './api.js';

const POLL_MS = 1000;

/** Resolves once the appliance has agreed to restart. `back` resolves once it has started again. */
export async function restartBy(ask: () => Promise<unknown>): Promise<{ back: Promise<void> }> {
  const { startedAt } = await call({ call: 'upkeep' });
  await ask();
  return { back: waitForStartAfter(startedAt) };
}

async function waitForStartAfter(old: number): Promise<void> {
  while (greeting.value?.user) {
    await new Promise((resolve) => setTimeout(resolve, POLL_MS));
    const state = await call({ call: 'upkeep' }).catch(() => undefined);
    if (state && state.startedAt !== old) return;
  }
}
