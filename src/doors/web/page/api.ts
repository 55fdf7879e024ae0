import { FROM_PAGE, WARNINGS, type Greeting } from '../wire.js';
import { notify } from './notices.js';
import { Shared } from './state.js';

export type Query = Readonly<Record<string, string | number | boolean | undefined>>;

interface Options {
  readonly method?: 'POST' | 'DELETE';
  readonly query?: Query;
  readonly body?: Blob | string;
  readonly json?: unknown;
  readonly signal?: AbortSignal;
}

/** Undefined until the appliance has said who we are. */
export const greeting = new Shared<Greeting | undefined>(undefined);

export function withQuery(path: string, query: Query = {}): string {
  const given = Object.entries(query).filter(
    ([, value]) => value !== undefined && value !== '' && value !== false,
  );
  const text = new URLSearchParams(given.map(([key, value]) => [key, String(value)])).toString();
  return text === '' ? path : `${path}?${text}`;
}

/** Throws the appliance's own words for a refusal. */
export async function request(path: string, options: Options = {}): Promise<Response> {
  const { json, body = json === undefined ? undefined : JSON.stringify(json), signal } = options;
  const { method = body === undefined ? 'GET' : 'POST' } = options;
  const headers = { [FROM_PAGE]: '1', ...(json !== undefined && { 'content-type': 'application/json' }) };
  const response = await fetch(withQuery(path, options.query), { method, headers, body, signal }).catch(
    (cause: unknown) => {
      throw new Error('the appliance cannot be reached; check that it is on', { cause });
    },
  );
  if (response.ok) {
    const warnings = JSON.parse(decodeURIComponent(response.headers.get(WARNINGS) ?? '[]')) as string[];
    for (const warning of warnings) notify(warning, 'wary');
    return response;
  }
  if (response.status === 401 && greeting.value?.user) greeting.set({ ...greeting.value, user: null });
  const { error } = (await response.json().catch(() => ({}))) as { error?: string };
  throw new Error(error ?? `the appliance answered ${response.status}`);
}

export async function ask<T>(path: string, options?: Options): Promise<T> {
  return (await (await request(path, options)).json()) as T;
}

export async function greet(options?: Options): Promise<void> {
  greeting.set(await ask<Greeting>('/session', options));
}

export function outputPath(job: number, output: string): string {
  return `/api/jobs/${job}/outputs/${encodeURIComponent(output)}`;
}
