import { useEffect, useState } from 'preact/hooks';
import type { Changed, JobView } from '../../../operator/views.js';
import { jobChanges } from './news.js';
import { type Loaded } from './state.js';
import { messageOf } from './wording.js';

const MIN_MS_BETWEEN_LOADS = 400;

type Jobs = readonly JobView[];

function patched(jobs: Jobs, changes: Exclude<Changed<JobView>, 'many'>): Jobs {
  return jobs
    .filter(({ id }) => !changes.gone.includes(id))
    .map((job) => changes.rows.find(({ id }) => id === job.id) ?? job);
}

/**
 * Jobs that follow the appliance's news. Only the appliance knows whether a job that has changed belongs in a list,
 * so one that `mayGrow` is loaded again when that happens to a job outside it.
 */
export function useLiveJobs(
  load: (signal: AbortSignal) => Promise<Jobs>,
  key: string,
  { mayGrow }: { mayGrow: boolean },
): Loaded<Jobs> & { readonly stale: boolean } {
  const [loaded, setLoaded] = useState<Loaded<Jobs> & { key?: string }>({});
  useEffect(() => {
    const stop = new AbortController();
    let jobs: Jobs = [];
    let wanted = false;
    let loading = false;
    /** Changes that come during a load may be newer than its answer. */
    let missed: Parameters<typeof patched>[1][] = [];
    const show = (state: Loaded<Jobs>): void => {
      if (!stop.signal.aborted) setLoaded({ ...state, key });
    };
    const reload = async (): Promise<void> => {
      wanted = true;
      if (loading) return;
      loading = true;
      while (wanted && !stop.signal.aborted) {
        wanted = false;
        missed = [];
        await load(stop.signal).then(
          (found) => show({ value: (jobs = missed.reduce(patched, found)) }),
          (error: unknown) => show({ error: messageOf(error) }),
        );
        await new Promise((resolve) => setTimeout(resolve, MIN_MS_BETWEEN_LOADS));
      }
      loading = false;
    };
    const stopListening = jobChanges.listen((changes) => {
      if (changes === 'many') return void reload();
      if (loading) missed.push(changes);
      if (jobs.length > 0) show({ value: (jobs = patched(jobs, changes)) });
      if (mayGrow && changes.rows.some((row) => !jobs.includes(row))) void reload();
    });
    void reload();
    return () => {
      stop.abort();
      stopListening();
    };
  }, [key]);
  return { ...loaded, stale: loaded.key !== key };
}
