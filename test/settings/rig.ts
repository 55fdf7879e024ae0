import { readFileSync } from 'node:fs';
import { FILE_DEVICES, PASSWORD, webRoom } from '../doors/web/rig.js';

export const PDF = { profile: 'pdf-1403', link: 'folder:pdfs' };

/** A web room that also has the administrator `root`. A table is named by its path under /api/settings. */
export async function settingsRoom({ tables = '', keys = '' } = {}) {
  const room = await webRoom({ devices: `${FILE_DEVICES}\n${tables}`, keys });
  await room.users.add('root', PASSWORD, { admin: true });
  // A cookie spares each request the hashing of a password.
  const { headers } = await room.ask('/session', { json: { name: 'root', password: PASSWORD } });
  const cookie = headers['set-cookie'][0].split(';')[0];
  const ask = (path, options = {}) =>
    room.ask(`/api/settings${path}`, {
      ...options,
      headers: { cookie, 'chadbox-page': '1', ...options.headers },
    });
  return {
    ...room,
    text: () => readFileSync(room.file, 'utf8'),
    settings: ask,
    get: async () => (await ask('')).json,
    put: (table, json, options) => ask(`/${table}`, { method: 'PUT', json, ...options }),
    remove: (table) => ask(`/${table}`, { method: 'DELETE' }),
    undo: () => ask('/undo', { json: {} }),
  };
}

export const refusal = ({ status, json }) => [status, json.code, json.key?.join('.')];
