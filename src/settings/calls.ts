import type { Handlers } from '../operator/api/types.js';
import { keyOfTable } from '../operator/settings-views.js';
import type { RunningConfig, SettingsEditor } from './editor.js';

/** Each loads its code when it is first called, since an idle appliance needs none of it. */
export function settingsCalls(running: RunningConfig): Handlers {
  let loading: Promise<SettingsEditor> | undefined;
  const editor = (): Promise<SettingsEditor> =>
    (loading ??= import('./editor.js').then(({ SettingsEditor }) => new SettingsEditor(running)));
  return {
    settings: async () => (await editor()).view(),
    'settings-form': async (request) => (await import('./forms.js')).formFor(request, running.config()),
    'settings-models': async () => (await import('./forms.js')).listModels(),
    ports: async () => (await import('../../devices/links/discover.js')).discover(),
    'check-host': async ({ name }) => (await editor()).checkHost(name),
    'read-hercules': async ({ files }) => (await import('./hercules-upload.js')).proposeHost(files),
    'set-machine': async ({ group, name, keys, ...terms }, { reached }) =>
      (await editor()).change([group, name], keys, { ...terms, reached }),
    'remove-machine': async ({ group, name, version }, { reached }) =>
      (await editor()).change([group, name], undefined, { version, reached }),
    'set-table': async ({ table, keys, version }, { reached }) =>
      (await editor()).change(keyOfTable(table), keys, { version, reached }),
    'remove-table': async ({ table, version }, { reached }) =>
      (await editor()).change(keyOfTable(table), undefined, { version, reached }),
    'undo-settings': async ({ version }, { reached }) => (await editor()).undo({ version, reached }),
  };
}
