import { RESPONSE_ALREADY_SENT } from '@hono/node-server/utils/response';
import { EVENT_STREAM, signalOf, type WebRequest } from './request.js';

const HEARTBEAT_MS = 20_000;
/** A browser that is this far behind is cut off. It reconnects, and is told how things stand by then. */
const MAX_UNSENT_BYTES = 512 * 1024;

/** Sends the JSON of one event. It never waits, so nothing in the appliance waits for a browser. */
export type Send = (json: string) => void;

/** Answers with server-sent events, until `run` ends, the caller goes, or its log-on is no longer what it was. */
export async function streamEvents(
  request: WebRequest,
  run: (send: Send, signal: AbortSignal) => Promise<unknown>,
): Promise<Response> {
  const { outgoing } = request.env;
  const { user, logOn } = request.var;
  const signal = signalOf(request);
  const write = (text: string): void => {
    if (outgoing.writableLength > MAX_UNSENT_BYTES) outgoing.destroy();
    else if (logOn()?.operator !== user.operator) outgoing.destroy();
    else outgoing.write(text);
  };
  // A proxy would otherwise hold the events back.
  outgoing.setHeader('content-type', EVENT_STREAM).setHeader('x-accel-buffering', 'no').flushHeaders();
  const heartbeat = setInterval(() => write(':\n\n'), HEARTBEAT_MS);
  try {
    if (request.env.incoming.method !== 'HEAD') await run((json) => write(`data: ${json}\n\n`), signal);
    outgoing.end();
  } catch {
    outgoing.destroy();
  } finally {
    clearInterval(heartbeat);
  }
  return RESPONSE_ALREADY_SENT;
}
