import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { packageFile } from '../../../src/base/package-file.js';
import { webRoom } from './rig.js';

test('the appliance serves its manual to anyone, and no other file by that route', async () => {
  const room = await webRoom();
  expect((await room.ask('/manual/')).text).toContain('<a href="reference/upkeep.html">');
  expect((await room.ask('/manual/reference/web.html')).text).toContain('<h2 id="users">');
  expect((await room.ask('/manual/images/web.png')).headers['content-type']).toBe('image/png');
  for (const path of ['reference', '..%2Fweb%2Findex.html', '/etc/passwd'])
    expect([path, (await room.ask(`/manual/${path}`)).status]).toEqual([path, 404]);
});

test('every link within the manual leads to a page and a heading that are there', () => {
  const folder = packageFile('dist', 'manual');
  const broken = readdirSync(folder, { recursive: true })
    .filter((name) => name.endsWith('.html'))
    .flatMap((name) => {
      const [, body] = readFileSync(join(folder, name), 'utf8').split('<main');
      return [...body.matchAll(/<a href="(?!https?:)([^"#]*)(?:#([^"]*))?"/g)].flatMap(
        ([link, path, anchor]) => {
          const target = join(folder, path === '' ? name : join(dirname(name), path));
          const isThere =
            existsSync(target) && (!anchor || readFileSync(target, 'utf8').includes(` id="${anchor}"`));
          return isThere ? [] : `${name}: ${link}`;
        },
      );
    });
  expect(broken).toEqual([]);
});
