import type { Context } from 'hono';
import type { ContentfulStatusCode as Status } from 'hono/utils/http-status';
import { ZodError } from 'zod';
import { UsageError } from '../../base/usage-error.js';
import type { DispatchContext } from '../../dispatch/context.js';
import { NotConfigured } from '../../dispatch/dispatcher.js';
import { DeckRefused } from '../../dispatch/job-splitter.js';
import { reasonOf } from '../../base/error-reason.js';
import { MediaError } from '../../media/error.js';
import { isFull, SpoolError } from '../../spool/error.js';
import { FROM_PAGE } from './wire.js';

export class HttpRefusal extends Error {
  constructor(
    readonly status: Status,
    message: string,
    readonly retrySeconds?: number,
  ) {
    super(message);
  }
}

const SPOOL_STATUS: Partial<Record<SpoolError['code'], Status>> = {
  'no-such-job': 404,
  'no-such-output': 404,
  'wrong-state': 409,
  'too-large': 413,
};

/** Undefined for trouble of the appliance's own, whose words may name its files. */
export function toHttpError(error: unknown): HttpRefusal | undefined {
  if (error instanceof HttpRefusal) return error;
  if (isFull(error)) return new HttpRefusal(507, "the spool's disk is full; send it again later");
  if (error instanceof ZodError) {
    const [issue] = error.issues;
    return new HttpRefusal(400, [issue?.path.join('.'), issue?.message].filter(Boolean).join(': '));
  }
  if (error instanceof SpoolError) {
    if (error.code === 'damaged')
      return new HttpRefusal(500, 'that document is damaged in the spool; send or run it again');
    const status = SPOOL_STATUS[error.code];
    return status && new HttpRefusal(status, error.message);
  }
  const isCallers = [UsageError, MediaError, DeckRefused, NotConfigured].some(
    (kind) => error instanceof kind,
  );
  return isCallers ? new HttpRefusal(400, reasonOf(error)) : undefined;
}

/** Every refusal is `{ "error": TEXT }`. */
export function answerFor(error: unknown, request: Context, { warn }: DispatchContext): Response {
  const known = toHttpError(error);
  if (!known && !request.req.raw.signal.aborted) warn(`web: ${reasonOf(error)}`);
  const { status, message, retrySeconds } =
    known ?? new HttpRefusal(500, 'the appliance failed at that; its log says why');
  if (retrySeconds !== undefined) request.header('retry-after', String(Math.ceil(retrySeconds)));
  if (status === 401 && request.req.header(FROM_PAGE) === undefined)
    request.header('www-authenticate', 'Basic realm="chadbox", charset="UTF-8"');
  return request.json({ error: message }, status);
}
