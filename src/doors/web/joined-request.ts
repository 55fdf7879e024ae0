import { IncomingMessage } from 'node:http';

/**
 * A request whose body comes in few pieces. A chunked one may have a piece for each byte, and each would take hundreds of
 * bytes while it waited, though only one was counted.
 */
export class JoinedRequest extends IncomingMessage {
  private readonly pieces: Buffer[] = [];

  override push(piece: Buffer | null): boolean {
    if (piece === null) {
      this.passOn();
      return super.push(null);
    }
    if (this.pieces.push(piece) === 1) queueMicrotask(() => this.passOn());
    return this.readableLength < this.readableHighWaterMark;
  }

  private passOn(): void {
    const pieces = this.pieces.splice(0);
    if (pieces.length > 0) super.push(pieces.length === 1 ? pieces[0] : Buffer.concat(pieces));
  }
}
