// The program that worker-process.ts starts. It ends when its parent disconnects.
import { toProblem } from '../../base/problem.js';
import { MediaError } from '../error.js';
import { MAX_PICTURE_BYTES } from './limits.js';
import { work } from './picture-work.js';
import type { Answer, Order } from './worker-process.js';

const arriving = new Map<number, { readonly room: Buffer; length: number }>();
const tell = (answer: Answer): void => void process.send?.(answer);

process.on('disconnect', () => process.exit());
process.on('message', (order: Order) => {
  const { id } = order;
  // Memory is taken only as it is written.
  const file = arriving.get(id) ?? { room: Buffer.allocUnsafeSlow(MAX_PICTURE_BYTES), length: 0 };
  if (order.kind === 'piece') {
    file.room.set(order.bytes, file.length);
    file.length += order.bytes.length;
    arriving.set(id, file);
    return;
  }
  arriving.delete(id);
  const bytes = Promise.resolve(file.room.subarray(0, file.length));
  const picture = { name: '', bytes: () => bytes };
  const { views } = order;
  (views ? work.show(picture, views) : work.read(picture, () => tell({ id, kind: 'page' }))).then(
    (result) => tell({ id, kind: 'done', result }),
    (error: unknown) =>
      tell({ id, kind: error instanceof MediaError ? 'refused' : 'failed', problem: toProblem(error) }),
  );
});
