/** What joins a machine to its host. */
export interface Cable {
  /** What the host opens. */
  readonly path: string;
  plug(receive: (bytes: Buffer) => void): Promise<void>;
  unplug(): void;
  /** Bytes that nobody takes are lost, as on a wire. */
  send(bytes: Uint8Array): void;
  /** Drives the machine's DTR and RTS, where the cable has them. */
  signal?(lines: { readonly dtr: boolean; readonly rts: boolean }): void;
}
