import { RESPONSE_ALREADY_SENT } from '@hono/node-server/utils/response';
import { reasonOf, toProblem } from '../../base/problem.js';
import { statusOf } from './http-error.js';
import { EVENT_STREAM, type WebRequest } from './request.js';

const HEARTBEAT_MS = 20_000;
/** A browser that is this far behind is cut off. It reconnects, and is told how things stand by then. */
const MAX_UNSENT_BYTES = 512 * 1024;

/** Many browsers get the same event, which is then written out only once. */
const TEXTS = new WeakMap<object, string>();

/** Answers with server-sent events, until `run` ends, the caller goes, or its log-on is no longer what it was. */
export async function streamEvents(
  request: WebRequest,
  run: (emit: (event: object) => void) => Promise<unknown>,
): Promise<Response> {
  const { outgoing } = request.env;
  const { logOn } = request.var;
  const wasOperator = logOn()?.operator;
  const write = (text: string): void => {
    if (outgoing.writableLength > MAX_UNSENT_BYTES) outgoing.destroy();
    else if (logOn()?.operator !== wasOperator) outgoing.destroy();
    else outgoing.write(text);
  };
  // It never waits, so nothing in the appliance waits for a browser.
  const emit = (event: object): void => {
    const text = TEXTS.get(event) ?? `data: ${JSON.stringify(event)}\n\n`;
    TEXTS.set(event, text);
    write(text);
  };
  // A proxy would otherwise hold the events back.
  outgoing.setHeader('content-type', EVENT_STREAM).setHeader('x-accel-buffering', 'no').flushHeaders();
  const heartbeat = setInterval(() => write(':\n\n'), HEARTBEAT_MS);
  try {
    if (request.env.incoming.method !== 'HEAD') await run(emit);
    outgoing.end();
  } catch (error) {
    // The status has gone already, so a refusal, such as that of a job that has been purged, is the last event.
    if (statusOf(error) === undefined) outgoing.destroy();
    else outgoing.end(`data: ${JSON.stringify({ error: reasonOf(error), ...toProblem(error) })}\n\n`);
  } finally {
    clearInterval(heartbeat);
  }
  return RESPONSE_ALREADY_SENT;
}
