import * as z from 'zod';
import type { Documents } from '../../../spool/documents.js';
import type { Output } from '../../../spool/model.js';
import { piecesOf, type Form, type Piece } from './output-encoding.js';

/** What is known of the far end of a transfer that has not finished. */
export const restartPoint = z.discriminatedUnion('kind', [
  /** FTP in stream mode: the bytes from this block on follow this many bytes of the file. */
  z.object({ kind: z.literal('size'), block: z.int(), base: z.int() }),
  /** FTP with records: the server's marker for the place where this block begins. */
  z.object({ kind: z.literal('marker'), block: z.int(), marker: z.string() }),
  /** Some of it may have arrived, and there is no telling how much. */
  z.object({ kind: z.literal('unknown') }),
]);
type RestartPoint = z.infer<typeof restartPoint>;

/** One output on its way. BACK and SKIP move it without breaking the connection. */
export class Transfer {
  /** The next block to be handed to the network. */
  position: number;
  /** A command has given the output a new start, so nothing about this transfer is to be remembered. */
  superseded = false;
  private jumped = false;
  private exhausted = false;

  constructor(
    private readonly documents: Documents,
    readonly output: Output,
    readonly signal: AbortSignal,
    public point: RestartPoint | undefined,
    /** Puts `point` on disk. */
    readonly remember: () => void,
  ) {
    this.position = output.finished;
  }

  /** Returns false if it is too late for this connection. */
  jumpTo(block: number): boolean {
    if (this.exhausted || this.signal.aborted) return false;
    this.position = block;
    return (this.jumped = true);
  }

  /** `fresh` marks the first piece, and the first after each jump. */
  async *pieces(form: Form): AsyncIterable<Piece & { block: number; fresh: boolean }> {
    do {
      let fresh = true;
      this.jumped = false;
      for await (const piece of piecesOf(this.documents, this.output, form, this.position)) {
        if (this.hasJumped()) break;
        this.signal.throwIfAborted();
        const block = this.position;
        this.position += piece.blocks;
        yield { ...piece, block, fresh };
        fresh = false;
      }
    } while (this.hasJumped());
    this.exhausted = true;
  }

  private hasJumped(): boolean {
    return this.jumped;
  }
}
