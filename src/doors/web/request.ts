// What every route has to work with.
import type { HttpBindings } from '@hono/node-server';
import type { Context } from 'hono';
import type { Latin1Code } from '../../media/latin1-code.js';
import type * as z from 'zod';
import type { Batches } from '../../media/batches.js';
import { wholeNumber } from '../../operator/command.js';
import type { Job } from '../../spool/model.js';
import { plainAddress } from '../address.js';
import type { DoorContext } from '../door.js';
import type { Downloads } from './downloads.js';
import type { LogOn, LogOns } from './log-ons.js';
import { HttpRefusal } from './refusal.js';
import type { WebSettings } from './settings.js';
import type { User } from './wire.js';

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
  /** Set for all that is under /api. */
  Variables: { user: User; logOn: LogOn };
}

export type WebRequest = Context<WebEnv>;

export function addressOf(request: WebRequest): string {
  return plainAddress(request.env.incoming.socket.remoteAddress ?? '');
}

/** Aborts when the answer has gone, or the caller has. */
export function signalOf({ env: { outgoing } }: WebRequest): AbortSignal {
  if (outgoing.closed) return AbortSignal.abort();
  const over = new AbortController();
  outgoing.once('close', () => over.abort());
  return over.signal;
}

/** Lets the appliance take its time over the answer, since the caller is silent only because it waits. */
export async function withoutIdleTimeout<T>({ env: { incoming } }: WebRequest, work: Promise<T>): Promise<T> {
  const { socket } = incoming;
  const { timeout = 0 } = socket;
  socket.setTimeout(0);
  try {
    return await work;
  } finally {
    socket.setTimeout(timeout);
  }
}

/** It throws if the caller breaks off, or goes over the limit. */
export async function* bodyOf(request: WebRequest, most: number): AsyncIterable<Buffer> {
  const { incoming } = request.env;
  const check = (bytes: number): void => {
    if (bytes > most) throw new HttpRefusal(413, `it is over the limit of ${most} bytes; split it`);
  };
  check(Number(incoming.headers['content-length'] ?? 0));
  let bytes = 0;
  // Left open, so that a refusal can still be sent.
  for await (const chunk of incoming.iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>) {
    check((bytes += chunk.length));
    yield chunk;
  }
  if (!incoming.complete) throw new HttpRefusal(400, 'the upload was cut short, so none of it was spooled');
}

export function parseJson<T>(text: string, schema: z.ZodType<T>): T {
  try {
    return schema.parse(JSON.parse(text));
  } catch (error) {
    throw error instanceof SyntaxError ? new HttpRefusal(400, 'the body is not JSON') : error;
  }
}

export async function jsonOf<T>(request: WebRequest, schema: z.ZodType<T>): Promise<T> {
  const chunks: Buffer[] = [];
  for await (const chunk of bodyOf(request, MAX_JSON_BYTES)) chunks.push(chunk);
  return parseJson(Buffer.concat(chunks).toString(), schema);
}

/** A misspelt parameter would otherwise send a deck to the wrong host, or leave a list unfiltered. */
export function checkParameters(request: WebRequest, known: readonly string[]): void {
  const unknown = Object.keys(request.req.query()).find((key) => !known.includes(key));
  if (unknown !== undefined)
    throw new HttpRefusal(400, `there is no parameter "${unknown}" here; there are ${known.join(', ')}`);
}

export function numberIn(request: WebRequest, key: string, most?: number): number | undefined {
  const word = request.req.query(key);
  return word === undefined ? undefined : wholeNumber(word, key, most);
}

export function flagIn(request: WebRequest, key: string): boolean {
  return !['false', '0', undefined].includes(request.req.query(key));
}

export function maySee(user: User, owner: string | null | undefined): boolean {
  return user.operator || user.name === owner;
}

/** The hosts that this user may use, the usual one first. */
export function hostsOf({ dispatcher, settings }: WebContext, { operator }: User): string[] {
  const all = new Set([dispatcher.defaultHost, ...dispatcher.hosts.map(({ name }) => name)]);
  return [...all].filter((name) => operator || (settings.hosts?.includes(name) ?? true));
}

/** To a user, another's job is one that does not exist. */
export function visibleJob({ spool }: WebContext, user: User, word = ''): Job {
  const job = /^\d{1,15}$/.test(word) ? spool.jobs.find(Number(word)) : undefined;
  if (!job || !maySee(user, job.owner))
    throw new HttpRefusal(404, 'there is no such job; it may have been purged');
  return job;
}

/** The job that the path names as `:job`. */
export function jobIn(web: WebContext, request: WebRequest): Job {
  return visibleJob(web, request.var.user, request.req.param('job'));
}

interface CallOptions {
  readonly code?: Latin1Code | undefined;
  readonly signal: AbortSignal;
  readonly hosts?: readonly string[] | undefined;
  readonly onItem?: (item: never) => void;
  /** The document that goes with the call, in the medium that it takes. */
  readonly records?: Batches<unknown>;
}

/** Makes one of the calls that the control socket answers. */
export async function call<Result>(
  web: DoorContext,
  name: string,
  request: object,
  { signal, hosts, code, onItem, records }: CallOptions,
): Promise<Result> {
  const answer = web.callNamed(name);
  if (!answer) throw new Error(`this appliance has no call "${name}"`);
  const emit = (item: unknown): Promise<void> => Promise.resolve(onItem?.(item as never));
  return (await answer(request, {
    origin: ORIGIN,
    hosts,
    code,
    signal,
    emit,
    upload: () => records as never,
  })) as Result;
}
