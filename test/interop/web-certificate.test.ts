import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { connect } from 'node:tls';
import { expect, test } from 'vitest';
import { webRoom } from '../doors/web/rig.js';
import { scratch } from '../support/scratch.js';

test('a reload serves a renewed certificate, and keeps the old one if the new is unusable', async () => {
  const folder = scratch();
  const renew = (name) => {
    const key = '-newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -keyout key.pem';
    execFileSync('openssl', `req -x509 ${key} -out cert.pem -subj /CN=${name}`.split(' '), {
      cwd: folder,
      stdio: 'ignore',
    });
  };
  renew('first');
  const room = await webRoom({ folder, keys: 'certificate = "cert.pem"\nkey = "key.pem"' });
  const { hostname: host, port } = new URL(room.url());
  const served = async () => {
    const socket = connect({ host, port: Number(port), rejectUnauthorized: false });
    await once(socket, 'secureConnect');
    const { subject } = socket.getPeerCertificate();
    socket.destroy();
    return subject.CN;
  };
  expect([(await room.op('reload')).message, await served()]).toEqual(['no settings have changed', 'first']);
  renew('second');
  expect((await room.op('reload')).message).toContain('web.certificate');
  expect(await served()).toBe('second');
  room.write('cert.pem', 'half written');
  await expect(room.op('reload')).rejects.toThrow(/web\.certificate: it and key must be a pair/);
  expect(await served()).toBe('second');
});
