import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { Failure } from '../../../../base/problem.js';
import type { Saved, SettingsView } from '../../../../operator/settings-views.js';
import { call } from '../api.js';
import { site } from '../news.js';
import { notify, Problem } from '../notices.js';
import { Shared, useLoaded, useShared, useTask } from '../state.js';

const POLL_MS = 2000;
/** A change to the web door or the kiosk closes the door for a moment. */
const REOPEN_MS = 700;
const MAX_TRIES = 8;

const settings = new Shared<SettingsView | undefined>(undefined);

const pause = (): Promise<void> => new Promise((resolve) => setTimeout(resolve, REOPEN_MS));

async function refresh(tries = MAX_TRIES): Promise<void> {
  try {
    settings.set(await call({ call: 'settings' }));
    site.set(await call({ call: 'site' }));
  } catch (error) {
    if (error instanceof Failure || tries === 1) throw error;
    await pause();
    await refresh(tries - 1);
  }
}

/** Makes a change, and then shows the settings as they are, even if it was refused because they had changed. */
export async function change(send: () => Promise<Saved>, done: string): Promise<void> {
  const { waiting } = await send().catch(async (error: unknown) => {
    if (error instanceof Failure && error.code === 'conflict') await refresh();
    throw error;
  });
  const late = waiting.filter((key) => key !== 'web');
  if (late.length === 0) notify(done);
  else notify(`${done} It takes effect once this is idle: ${late.join(', ')}.`, 'wary');
  if (late.length < waiting.length) await pause();
  await refresh();
}

/** A number that goes up every few seconds, for what has to be asked for again and again. */
export function useTick(): number {
  const [tick, setTick] = useState(0);
  useEffect(() => {
    const timer = setInterval(() => document.hidden || setTick((count) => count + 1), POLL_MS);
    return () => clearInterval(timer);
  }, []);
  return tick;
}

/** Loads the settings for a section, and offers to undo their last change. */
export function WithSettings({ children }: { children: (view: SettingsView) => VNode }): VNode {
  const loaded = useLoaded(() => refresh(1).then(() => true), []);
  const view = useShared(settings);
  const task = useTask();
  if (loaded.error !== undefined) return <Problem text={loaded.error} />;
  if (!view || !loaded.value) return <p class="empty">Reading the settings…</p>;
  const undo = (): void =>
    task.run(() =>
      change(() => call({ call: 'undo-settings', version: view.version }), 'The last change is undone.'),
    );
  return (
    <>
      {!view.writable && (
        <Problem text="the appliance may not write in its config's folder, so nothing here can be saved" />
      )}
      {children(view)}
      <Problem text={task.error} />
      {view.canUndo && (
        <div class="buttons">
          <button type="button" disabled={task.busy} onClick={undo}>
            Undo the last change
          </button>
        </div>
      )}
    </>
  );
}
