// The routes of the calls that set an appliance up and look after it. This file also runs in the browser.

/** A backup is a file and not JSON, so routes/backups.ts carries it: GET downloads one, and POST has one checked. */
export const BACKUP_PATH = '/api/backup';

export const UPKEEP_ROUTES = {
  setup: { method: 'POST', path: '/setup' },
  'change-password': { method: 'POST', path: '/api/password' },
  users: { method: 'GET', path: '/api/users' },
  'add-user': { method: 'POST', path: '/api/users' },
  'set-role': { method: 'POST', path: '/api/users/:name/role' },
  'set-password': { method: 'POST', path: '/api/users/:name/password' },
  'remove-user': { method: 'POST', path: '/api/users/:name/remove' },
  upkeep: { method: 'GET', path: '/api/upkeep' },
  doctor: { method: 'GET', path: '/api/doctor' },
  'message-rows': { method: 'GET', path: '/api/log' },
  'bug-report': { method: 'GET', path: '/api/bug-report' },
  restore: { method: 'POST', path: '/api/restore' },
  restart: { method: 'POST', path: '/api/restart' },
  'power-off': { method: 'POST', path: '/api/power-off' },
} as const;
