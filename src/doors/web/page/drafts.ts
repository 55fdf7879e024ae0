import { useState } from 'preact/hooks';
import { greeting } from './api.js';

/** What has been typed and not yet sent. It outlasts a change of view and a reload, but not the tab or a log-off. */
export function useDraft<T>(name: string, empty: T): [T, (value: T) => void] {
  const key = `${name} ${greeting.value?.user?.name ?? ''}`;
  const [value, setValue] = useState(
    () => (JSON.parse(sessionStorage.getItem(key) ?? 'null') as T | null) ?? empty,
  );
  const keep = (next: T): void => {
    setValue(next);
    try {
      sessionStorage.setItem(key, JSON.stringify(next));
    } catch {
      // It is too large to keep, and an older one must not come back in its place.
      sessionStorage.removeItem(key);
    }
  };
  return [value, keep];
}
