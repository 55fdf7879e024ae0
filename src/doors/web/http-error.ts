import type { Context } from 'hono';
import type { ContentfulStatusCode as Status } from 'hono/utils/http-status';
import { ZodError } from 'zod';
import { Failure, reasonOf, toProblem } from '../../base/problem.js';
import type { DispatchContext } from '../../dispatch/context.js';
import { isFull } from '../../spool/error.js';
import { FROM_PAGE } from './wire.js';

/** A failure with any other code is the appliance's own trouble, and its words may name the appliance's files. */
export const STATUSES: Readonly<Record<string, Status>> = {
  usage: 400,
  'bad-input': 400,
  'bad-setting': 400,
  'deck-refused': 400,
  'not-configured': 400,
  'bad-user-name': 400,
  'bad-password': 400,
  'bad-backup': 400,
  'not-logged-on': 401,
  forbidden: 403,
  'file-only': 403,
  'not-found': 404,
  'no-such-job': 404,
  'no-such-output': 404,
  'wrong-state': 409,
  conflict: 409,
  'locks-out': 409,
  'wrong-device': 409,
  'last-administrator': 409,
  'not-available': 409,
  'too-large': 413,
  'unsupported-type': 415,
  'too-often': 429,
  busy: 503,
  'over-quota': 507,
};

export class RetryLater extends Failure {
  constructor(
    code: 'busy' | 'too-often',
    cause: string,
    advice: string,
    readonly seconds: number,
  ) {
    super(code, cause, advice);
  }
}

export function statusOf(error: unknown): Status | undefined {
  return isFull(error) ? 507 : STATUSES[toProblem(error).code];
}

export function answerError(request: Context, failure: Error, status: Status): Response {
  if (failure instanceof RetryLater) request.header('retry-after', String(Math.ceil(failure.seconds)));
  if (status === 401 && request.req.header(FROM_PAGE) === undefined)
    request.header('www-authenticate', 'Basic realm="chadbox", charset="UTF-8"');
  return request.json({ error: failure.message, ...toProblem(failure) }, status);
}

/** Answers whatever a route has thrown. */
export function toHttpError(error: unknown, request: Context, { warn }: DispatchContext): Response {
  const answer = (status: Status, code: string, cause: string, advice: string): Response =>
    answerError(request, new Failure(code, cause, advice), status);
  if (isFull(error)) return answer(507, 'full', "the spool's disk is full", 'send it again later');
  if (error instanceof ZodError) return answer(400, 'bad-input', 'the upload is malformed', 'send it again');
  if (error instanceof Failure) {
    const status = statusOf(error);
    if (status) return answerError(request, error, status);
    if (error.code === 'damaged')
      return answer(500, 'damaged', 'that document is damaged in the spool', 'send or run it again');
  }
  if (!request.req.raw.signal.aborted) warn(`web: ${reasonOf(error)}`);
  return answer(500, 'internal', 'the appliance failed at that', 'its log says why');
}
