import { readFile } from 'node:fs/promises';
import type { Socket } from 'node:net';

/**
 * How many bytes the kernel holds that the far end has not acknowledged. Node has no call for this, and a write
 * succeeds long after the cable is pulled. Undefined off Linux, and for a connection that has ended.
 */
export async function backlogOf(socket: Socket): Promise<number | undefined> {
  const { localPort = 0, remotePort = 0, remoteFamily } = socket;
  const table = await readFile(`/proc/net/tcp${remoteFamily === 'IPv6' ? '6' : ''}`, 'latin1').catch(
    () => '',
  );
  const hex = (port: number): string => port.toString(16).toUpperCase().padStart(4, '0');
  // State 01 is ESTABLISHED, and the send queue follows it.
  const queued = new RegExp(`:${hex(localPort)} \\w+:${hex(remotePort)} 01 (\\w+):`).exec(table)?.[1];
  return queued === undefined ? undefined : parseInt(queued, 16);
}
