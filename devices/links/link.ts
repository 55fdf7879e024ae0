import * as z from 'zod';

/** The keys of every profile whose device may hang on a serial line. */
export const lineKeys = {
  baud: z.number().min(45).max(4_000_000).default(9600),
  /** What the port is told, for an adapter that has been reprogrammed to make `baud` of it. */
  port_baud: z.int().min(45).max(4_000_000).optional(),
  data_bits: z.literal([5, 7, 8]).default(8),
  parity: z.enum(['none', 'even', 'odd']).default('none'),
  stop_bits: z.literal([1, 1.5, 2]).default(1),
};

export interface LineSettings extends z.infer<z.ZodObject<typeof lineKeys>> {
  /** With `rts-cts`, the port itself stops sending while CTS is low. Every other kind is the driver's work. */
  readonly flow_control?: string;
}

/** How long one byte occupies the line. */
export function byteMs({ baud, data_bits, parity, stop_bits }: LineSettings): number {
  return (1000 * (1 + data_bits + (parity === 'none' ? 0 : 1) + stop_bits)) / baud;
}

/** The rate that the port is set to. */
export function portBaudOf({ baud, port_baud }: LineSettings): number {
  return port_baud ?? Math.round(baud);
}

/** The way to a machine, whether or not one is there. */
export interface Link {
  /** Makes one attempt, and rejects with a DeviceFault. `receive` gets every byte that the machine sends. */
  open(line: LineSettings, receive: (bytes: Buffer) => void, signal: AbortSignal): Promise<Connection>;
}

export interface ModemLines {
  readonly cts: boolean;
  readonly dsr: boolean;
  readonly dcd: boolean;
}

/** What a parallel or USB printer port says of its printer. */
export type PortStatus = 'ready' | 'off-line' | 'paper-out' | 'error';

export interface Reservation {
  /** How far other devices have fed the paper since this one last had it. Undefined if they have printed nothing. */
  readonly linesFed?: number | undefined;
  release(): void;
}

/** An open link. Once it is lost or closed, `write` rejects with the reason of `lost`. */
export interface Connection {
  /** Aborts, with a DeviceFault as its reason, when the far end goes away or the connection is closed. */
  readonly lost: AbortSignal;
  /** True where a write ends only when the machine has taken the bytes, so that no pacing is needed. */
  readonly metered: boolean;
  /** One write at a time. It may wait without limit, and rejects soon after an abort. */
  write(bytes: Uint8Array, signal: AbortSignal): Promise<void>;
  /** Called after each output. Waits, as `write` may, until all that was written has left this computer. */
  finish?(signal: AbortSignal): Promise<void>;
  /** Only on a line that several devices share. Waits until no other is using the paper. */
  readonly reserve?: ((signal: AbortSignal) => Promise<Reservation>) | undefined;
  /** Drops what was written and is still with the kernel. A USB adapter sends what it holds. Never rejects. */
  discard?(): Promise<void>;
  /** Undefined where the port has none, as on a pseudo-terminal. Never rejects. */
  modemLines?(): Promise<ModemLines | undefined>;
  /** Undefined where the port has none. May be asked while a write waits. Never rejects. */
  portStatus?(): Promise<PortStatus | undefined>;
  /** Never rejects, and may be called twice. */
  close(): Promise<void>;
}

/** A kind of link, as the config names it before the colon. */
export interface LinkKind {
  /** Touches no device. Undefined if the address is not of this kind's form. Paths start at `folder`. */
  linkTo(address: string, folder: string): Link | undefined;
}

/** Waits for the first exchange on a new connection, and closes the connection if that fails. */
export async function orClose(connection: Connection, greeting: Promise<void>): Promise<void> {
  try {
    await greeting;
  } catch (error) {
    await connection.close();
    throw error;
  }
}
