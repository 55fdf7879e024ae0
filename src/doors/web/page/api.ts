import { problem, toFailure, type Problem } from '../../../base/problem.js';
import type { ErrorAnswer } from '../../../operator/api/client.js';
import type { Request, Result } from '../../../operator/api/types.js';
import { toHttpRequest, type WebCall } from '../api-routes.js';
import { FROM_PAGE, PROBLEMS, type Greeting } from '../wire.js';
import { notify } from './notices.js';
import { Shared } from './state.js';
import { messageFor } from './wording.js';

interface Options {
  readonly method?: 'GET' | 'POST' | 'PUT' | 'DELETE';
  readonly body?: Blob | string;
  readonly json?: unknown;
  readonly signal?: AbortSignal;
}

/** Undefined until the appliance has said who we are. */
export const greeting = new Shared<Greeting | undefined>(undefined);

/** A proxy may serve the page under a path of its own, so the appliance's paths are taken to start at the page. */
export function nearPage(path: string): string {
  return path.replace(/^\//, './');
}

/** Throws a refusal as the appliance's own `Failure`. */
export async function request(path: string, options: Options = {}): Promise<Response> {
  const { json, body = json === undefined ? undefined : JSON.stringify(json), signal } = options;
  const { method = body === undefined ? 'GET' : 'POST' } = options;
  const headers = { [FROM_PAGE]: '1', ...(json !== undefined && { 'content-type': 'application/json' }) };
  const response = await fetch(nearPage(path), { method, headers, body, signal }).catch((cause: unknown) => {
    throw new Error('the appliance cannot be reached; check that it is on', { cause });
  });
  if (response.ok) {
    const warnings = JSON.parse(decodeURIComponent(response.headers.get(PROBLEMS) ?? '[]')) as Problem[];
    for (const warning of warnings) notify(messageFor(warning), 'wary');
    return response;
  }
  if (response.status === 401 && greeting.value?.user) greeting.set({ ...greeting.value, user: null });
  const refusal = (await response.json().catch(() => ({}))) as Partial<ErrorAnswer>;
  throw toFailure({
    ...problem('failed', refusal.error ?? `the appliance answered ${response.status}`),
    ...refusal,
  });
}

/** The body is the document of a call that takes one. */
export async function call<N extends WebCall>(
  fields: Request<N>,
  options: Pick<Options, 'body' | 'signal'> = {},
): Promise<Result<N>> {
  const { url, ...sent } = toHttpRequest(fields.call, fields);
  return (await (await request(url, { ...sent, ...options })).json()) as Result<N>;
}

export async function greet(options?: Options): Promise<void> {
  greeting.set((await (await request('/session', options)).json()) as Greeting);
}
