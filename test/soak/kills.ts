import { setTimeout as sleep } from 'node:timers/promises';
import { report } from '../perf/measure.js';
import { NONE, Traffic } from './traffic.js';

const MAX_LIFE_MS = 1500;

/** SIGKILL at random moments, while every door and device is busy. */
export async function kills(room, { short, random }) {
  const total = short ? 20 : 500;
  await room.furnish({ web: true });
  const traffic = new Traffic(room);
  traffic.startOperator();
  traffic.startUsers();

  let crashes = 0;
  for (let kill = 0; kill < total; kill++) {
    const ready = room.serve();
    if (kill === 0) await ready.then(() => traffic.untilEachIsAcknowledged());
    // One kill in ten falls in the start-up, and so in the recovery from the last.
    const [early, moment] = [random() < 0.1, random()];
    await (early ? sleep(moment * 400) : ready.then(() => sleep(moment * MAX_LIFE_MS)));
    if ((await room.appliance.kill()) !== 'SIGKILL') crashes++;
    room.readPaper();
  }
  await Promise.all([traffic.stopUsers(), room.serve()]);
  report('kills', total);
  report('ends other than our kill', crashes, '', NONE);
  await traffic.audit();
}
