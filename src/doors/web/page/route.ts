import { withQuery } from '../api-routes.js';
import { Shared } from './state.js';

/** Which view is open. It is kept after the `#`, so each has an address. */
export const route = new Shared(current());

function current(): { readonly path: readonly string[]; readonly query: URLSearchParams } {
  const [path = '', query] = location.hash.replace(/^#\/?/, '').split('?');
  return { path: path.split('/'), query: new URLSearchParams(query) };
}

addEventListener('hashchange', () => route.set(current()));

type Query = Readonly<Record<string, string | number | undefined>>;

export function linkTo(path: string, query: Query = {}): string {
  return withQuery(`#/${path}`, query);
}

export function go(path: string): void {
  location.hash = linkTo(path);
}

/** Changes the view's settings, and leaves no step for the Back button. */
export function amend(changes: Query): void {
  const { path, query } = route.value;
  history.replaceState(null, '', linkTo(path.join('/'), { ...Object.fromEntries(query), ...changes }));
  route.set(current());
}
