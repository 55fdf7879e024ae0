import { useEffect, useLayoutEffect, useState } from 'preact/hooks';
import { Publisher } from '../../../base/publisher.js';
import { messageOf } from './wording.js';

/** A value that several parts of the page share. */
export class Shared<T> extends Publisher<T> {
  constructor(private current: T) {
    super();
  }

  get value(): T {
    return this.current;
  }

  set(value: T): void {
    this.current = value;
    this.publish(value);
  }
}

export function useShared<T>(shared: Shared<T>): T {
  const [, setSeen] = useState({ value: shared.value });
  useLayoutEffect(() => shared.listen((value) => setSeen({ value })), [shared]);
  return shared.value;
}

export interface Loaded<T> {
  readonly value?: T | undefined;
  readonly error?: string;
}

/** Loads again whenever an input changes. The old value stays until the new one has come. */
export function useLoaded<T>(
  load: (signal: AbortSignal) => Promise<T>,
  inputs: readonly unknown[],
): Loaded<T> {
  const [loaded, setLoaded] = useState<Loaded<T>>({});
  useEffect(() => {
    const stop = new AbortController();
    const settle = (result: Loaded<T>): void => {
      if (!stop.signal.aborted) setLoaded(result);
    };
    load(stop.signal).then(
      (value) => settle({ value }),
      (error: unknown) => settle({ error: messageOf(error) }),
    );
    return () => stop.abort();
  }, inputs);
  return loaded;
}

interface Task {
  readonly busy: boolean;
  readonly error: string | undefined;
  /** Does nothing while earlier work is under way, so a double click sends one job. */
  readonly run: (work: () => Promise<unknown>) => void;
}

export function useTask(): Task {
  const [state, setState] = useState<{ busy: boolean; error?: string }>({ busy: false });
  const run = (work: () => Promise<unknown>): void => {
    if (state.busy) return;
    setState({ busy: true });
    work().then(
      () => setState({ busy: false }),
      (error: unknown) => setState({ busy: false, error: messageOf(error) }),
    );
  };
  return { busy: state.busy, error: state.error, run };
}
