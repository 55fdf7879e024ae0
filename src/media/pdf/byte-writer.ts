const FIRST_SIZE = 128 * 1024;

/** Gathers bytes in one buffer, which is used again after each `take`. */
export class ByteWriter {
  length = 0;
  private buffer = Buffer.allocUnsafe(FIRST_SIZE);

  /** The text is Latin-1. */
  text(text: string): void {
    this.length += this.withRoom(text.length).write(text, this.length, 'latin1');
  }

  bytes(bytes: Uint8Array): void {
    this.withRoom(bytes.length).set(bytes, this.length);
    this.length += bytes.length;
  }

  /** A copy of all that was written since the last call. It shares no memory, so it can be moved to another thread. */
  take(): Uint8Array<ArrayBuffer> {
    const taken = new Uint8Array(this.buffer.subarray(0, this.length));
    this.length = 0;
    return taken;
  }

  private withRoom(more: number): Buffer {
    const needed = this.length + more;
    if (needed > this.buffer.length) this.buffer = Buffer.concat([this.buffer], 2 * needed);
    return this.buffer;
  }
}
