// Where HTTP carries the calls about settings. It must run in a browser.

const KEYS = { field: 'keys' };
const NAMED = '/api/settings/:group/:name';
const SINGLE = '/api/settings/:table';
const MAX_HERCULES_BYTES = 256 * 1024;

export const SETTINGS_ROUTES = {
  settings: { method: 'GET', path: '/api/settings' },
  'settings-form': { method: 'GET', path: '/api/settings/forms/:table' },
  'settings-models': { method: 'GET', path: '/api/settings/models' },
  ports: { method: 'GET', path: '/api/ports' },
  'check-host': { method: 'GET', path: '/api/settings/hosts/:name/check' },
  'read-hercules': { method: 'POST', path: '/api/settings/hercules', maxBytes: MAX_HERCULES_BYTES },
  'undo-settings': { method: 'POST', path: '/api/settings/undo' },
  'set-machine': { method: 'PUT', path: NAMED, body: KEYS },
  'remove-machine': { method: 'DELETE', path: NAMED },
  'set-table': { method: 'PUT', path: SINGLE, body: KEYS },
  'remove-table': { method: 'DELETE', path: SINGLE },
} as const;
