// The program that worker-process.ts starts. It ends when its parent disconnects.
import { writeFileSync } from 'node:fs';
import { toProblem } from '../../base/problem.js';
import { MediaError } from '../error.js';
import { work } from './picture-work.js';
import type { Answer, Order } from './worker-process.js';

const send = (answer: Answer): void => void process.send?.(answer);

// If memory runs out, Linux is to end this process and spare the appliance.
try {
  writeFileSync('/proc/self/oom_score_adj', '1000');
} catch {
  // Other systems have no such file, and a container may forbid the change.
}

process.on('disconnect', () => process.exit());
process.on('message', ({ file, views }: Order) => {
  (views ? work.show(file, views) : work.read(file, () => send({ kind: 'page' }))).then(
    (result) => send({ kind: 'done', result }),
    (error: unknown) =>
      send({ kind: error instanceof MediaError ? 'refused' : 'failed', problem: toProblem(error) }),
  );
});
