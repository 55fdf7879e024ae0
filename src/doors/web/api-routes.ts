// Where HTTP carries each call. The server, the page and the command line all read this, so it must run in a browser.
import type { CallName } from '../../operator/api/types.js';
import { SETTINGS_ROUTES } from './settings-routes.js';
import { UPKEEP_ROUTES } from './upkeep-routes.js';

export interface Route {
  readonly method: 'GET' | 'POST' | 'PUT' | 'DELETE';
  /** A part such as `:job` is that field of the request. The other fields are in the query, or in a JSON body. */
  readonly path: string;
  /** What a POST's body is, if it is not the request as JSON: a document, or one field of the request. */
  readonly body?: 'upload' | { readonly field: string };
  /** The limit on a JSON body, where the usual one is too low. */
  readonly maxBytes?: number;
  /** The answer is the call's progress, as server-sent events. */
  readonly events?: true;
  /** It makes jobs, and so answers 201. */
  readonly creates?: true;
  /** It is in the OpenAPI document, and so later releases keep it. */
  readonly published?: true;
}

export const OPENAPI_PATH = '/api/openapi.json';

const OUTPUT = '/api/jobs/:job/outputs/:output';
const published = true;
const upload = { method: 'POST', body: 'upload' } as const;

export const ROUTES = {
  health: { method: 'GET', path: '/api/health', published },
  devices: { method: 'GET', path: '/api/devices', published },
  hosts: { method: 'GET', path: '/api/hosts', published },
  jobs: { method: 'GET', path: '/api/jobs', published },
  job: { method: 'GET', path: '/api/jobs/:job', published },
  wait: { method: 'GET', path: '/api/jobs/:job/wait', events: true, published },
  messages: { method: 'GET', path: '/api/messages', published },
  events: { method: 'GET', path: '/api/events', events: true, published },
  submit: { ...upload, path: '/api/jobs', creates: true, published },
  print: { ...upload, path: '/api/print', creates: true, published },
  punch: { ...upload, path: '/api/punch', creates: true, published },
  souvenir: { method: 'POST', path: '/api/souvenirs', creates: true, published },
  op: { method: 'POST', path: '/api/op', published },
  ...UPKEEP_ROUTES,
  kiosk: { method: 'POST', path: '/kiosk', creates: true },
  site: { method: 'GET', path: '/api/site' },
  'describe-host': { method: 'GET', path: '/api/host' },
  'submit-scan': { ...upload, path: '/api/submit-scan', creates: true },
  'punch-tape': { ...upload, path: '/api/punch-tape', creates: true },
  'takes-tape': { method: 'GET', path: '/api/devices/:device/takes-tape' },
  load: { ...upload, path: '/api/devices/:device/deck' },
  'load-tape': { ...upload, path: '/api/devices/:device/tape' },
  pages: { method: 'GET', path: `${OUTPUT}/pages` },
  'page-count': { method: 'GET', path: `${OUTPUT}/page-count` },
  cards: { method: 'GET', path: `${OUTPUT}/cards` },
  find: { method: 'GET', path: `${OUTPUT}/find` },
  scan: { method: 'GET', path: '/api/jobs/:job/proof' },
  'correct-scan': { method: 'POST', path: '/api/jobs/:job/proof', body: { field: 'correction' } },
  'release-scan': { method: 'POST', path: '/api/jobs/:job/proof/release' },
  ...SETTINGS_ROUTES,
} as const satisfies Partial<Record<CallName, Route>>;

export type WebCall = keyof typeof ROUTES;

export function isWebCall(name: string): name is WebCall {
  return Object.hasOwn(ROUTES, name);
}

export function withQuery(path: string, query: object): string {
  const given = Object.entries(query).filter(
    ([, value]) => value !== undefined && value !== '' && value !== false,
  );
  const text = new URLSearchParams(
    given.map(([key, value]): [string, string] => [key, String(value)]),
  ).toString();
  return text === '' ? path : `${path}?${text}`;
}

export function outputFilePath(job: number, output: string, format: string): string {
  return `/api/jobs/${job}/outputs/${encodeURIComponent(output)}.${format}`;
}

/** The HTTP request that carries a call, apart from any document. */
export function toHttpRequest(
  call: WebCall,
  request: object,
): { method: Route['method']; url: string; json?: unknown } {
  const { method, path, body }: Route = ROUTES[call];
  const fields = new Map<string, unknown>(Object.entries(request).filter(([key]) => key !== 'call'));
  const url = path.replace(/:(\w+)/g, (_, key: string) => {
    const value = encodeURIComponent(String(fields.get(key)));
    fields.delete(key);
    return value;
  });
  if (method === 'GET' || method === 'DELETE' || body === 'upload')
    return { method, url: withQuery(url, Object.fromEntries(fields)) };
  if (!body) return { method, url, json: Object.fromEntries(fields) };
  const { [body.field]: json, ...others } = Object.fromEntries(fields);
  return { method, url: withQuery(url, others), json };
}
