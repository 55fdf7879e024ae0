// The program that worker-process.ts starts. It ends when its parent lets go.
import { reasonOf } from '../error-reason.js';
import { MediaError } from '../error.js';
import { work } from './picture-work.js';
import type { Answer, Order } from './worker-process.js';

const tell = (answer: Answer): void => void process.send?.(answer);

process.on('disconnect', () => process.exit());
process.on('message', ({ id, bytes, views }: Order) => {
  (views ? work.show(bytes, views) : work.read(bytes, () => tell({ id, kind: 'page' }))).then(
    (result) => tell({ id, kind: 'done', result }),
    (error: unknown) =>
      tell({ id, kind: error instanceof MediaError ? 'refused' : 'failed', reason: reasonOf(error) }),
  );
});
