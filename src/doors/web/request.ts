// What every route has to work with.
import type { HttpBindings } from '@hono/node-server';
import type { Context } from 'hono';
import type * as z from 'zod';
import { hasLongList, jsonPieces } from '../../base/json-pieces.js';
import { Failure, UsageError } from '../../base/problem.js';
import { checked } from '../../operator/api/api.js';
import { fieldsOf, fromText, isSwitch } from '../../operator/api/from-text.js';
import type { Caller, CallName, Exchange } from '../../operator/api/types.js';
import type { DoorContext } from '../door.js';
import type { Downloads } from './downloads.js';
import type { LogOn, LogOns } from './log-ons.js';
import type { WebSettings } from './settings.js';

const MAX_JSON_BYTES = 16 * 1024;
export const EVENT_STREAM = 'text/event-stream';
export const ORIGIN = 'web';

export interface WebContext extends DoorContext {
  readonly settings: WebSettings;
  readonly logOns: LogOns;
  readonly downloads: Downloads;
}

export interface WebEnv {
  Bindings: HttpBindings;
  Variables: {
    /** The browser or script at the far end, beyond any trusted proxy. `isSecure` says that it speaks HTTPS. */
    client: { readonly address: string; readonly isSecure: boolean };
    caller: Caller;
    /** Set only on the routes that need one. */
    logOn: LogOn;
  };
}

export type WebRequest = Context<WebEnv>;

/** The signal aborts when the answer has gone, or the caller has. */
export function contextOf({
  env: { outgoing },
  var: { caller },
}: WebRequest): Pick<Exchange, 'caller' | 'signal'> {
  const over = new AbortController();
  if (outgoing.closed) over.abort();
  else outgoing.once('close', () => over.abort());
  return { caller, signal: over.signal };
}

/** A path whose job is no number names nothing. */
export function routerPath(path: string): string {
  return path.replace(':job', ':job{[0-9]{1,15}}');
}

/** A long list is sent in pieces, as fast as the caller takes them. */
export function answerWith(request: WebRequest, result: unknown, status: 200 | 201 = 200): Response {
  const headers = { 'content-type': 'application/json' };
  if (!hasLongList(result)) return request.body(JSON.stringify(result ?? null), status, headers);
  const pieces = jsonPieces(result)[Symbol.asyncIterator]();
  const body = new ReadableStream<Uint8Array>({
    async pull(stream) {
      const piece = await pieces.next();
      if (piece.done) stream.close();
      else stream.enqueue(Buffer.from(piece.value));
    },
  });
  return request.body(body, status, headers);
}

/** It throws if the caller breaks off, or goes over the limit. */
export async function* bodyOf(request: WebRequest, maxBytes: number): AsyncIterable<Buffer> {
  const { incoming } = request.env;
  const check = (bytes: number): void => {
    if (bytes > maxBytes)
      throw new Failure('too-large', `it is over the limit of ${maxBytes} bytes`, 'split it');
  };
  check(Number(incoming.headers['content-length'] ?? 0));
  let bytes = 0;
  // Left open, so that a refusal can still be sent.
  for await (const chunk of incoming.iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>) {
    check((bytes += chunk.length));
    yield chunk;
  }
  if (!incoming.complete)
    throw new Failure('bad-input', 'the upload was cut short, so none of it was spooled');
}

export function parseJson<T>(text: string, schema: z.ZodType<T>): T {
  try {
    return checked(schema, JSON.parse(text));
  } catch (error) {
    throw error instanceof SyntaxError ? new UsageError('the body is not JSON') : error;
  }
}

export async function jsonOf<T>(request: WebRequest, schema: z.ZodType<T>): Promise<T> {
  const chunks: Buffer[] = [];
  for await (const chunk of bodyOf(request, MAX_JSON_BYTES)) chunks.push(chunk);
  return parseJson(Buffer.concat(chunks).toString() || '{}', schema);
}

/** A misspelt parameter would otherwise send a deck to the wrong host, or leave a list unfiltered. */
export function checkParameters(request: WebRequest, known: readonly string[]): void {
  const unknown = Object.keys(request.req.query()).find((key) => !known.includes(key));
  if (unknown !== undefined)
    throw new UsageError(`there is no parameter "${unknown}" here`, `there are ${known.join(', ')}`);
}

/** The fields of a request that are in the path or the query. An empty value turns a switch on, and leaves any other field out. */
export function fieldsInUrl(
  schemas: CallName | Readonly<Record<string, z.ZodType>>,
  { req }: WebRequest,
): object {
  const texts: Partial<Record<string, string>> = { ...req.query(), ...req.param() };
  const given = Object.entries(typeof schemas === 'string' ? fieldsOf(schemas) : schemas).flatMap(
    ([key, field]) => {
      const text = texts[key];
      return text === undefined || (text === '' && !isSwitch(field))
        ? []
        : [[key, fromText(field, text, key)] as const];
    },
  );
  return Object.fromEntries(given);
}
