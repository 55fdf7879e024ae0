/*
 * One call a connection. The client sends a line of JSON, {"call": NAME, ...}, and for a call that takes a
 * document, its frames (src/spool/frames.ts). The appliance answers with lines of JSON: any number of
 * {"item": ...}, then {"result": ...} or {"error": ..., "code": ...}. Hanging up abandons the call.
 */
import { closeSync, openSync } from 'node:fs';
import { join } from 'node:path';
import type { ErrorAnswer } from '../api/client.js';

const SOCKET_NAME = 'control.sock';
/** The kernel's limit is 108 bytes, and 104 on a Mac. */
const MAX_SOCKET_PATH_BYTES = 100;

export type Answer<Item = unknown, Result = unknown> =
  { readonly item: Item } | { readonly result: Result } | ErrorAnswer;

export interface SocketAddress {
  readonly path: string;
  release(): void;
}

export function socketFile(spoolFolder: string): string {
  return join(spoolFolder, SOCKET_NAME);
}

/** A path too long for a socket is reached through a descriptor of its folder. */
export function socketAddress(spoolFolder: string): SocketAddress {
  const path = socketFile(spoolFolder);
  if (Buffer.byteLength(path) <= MAX_SOCKET_PATH_BYTES) return { path, release: () => undefined };
  const folder = openSync(spoolFolder, 'r');
  return { path: `/proc/self/fd/${folder}/${SOCKET_NAME}`, release: () => closeSync(folder) };
}
