// The recipe of docs/reference/web.md, in Debian's nginx on loopback. Each visitor calls from an address of its own.
import { execFileSync, spawn } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { request } from 'node:https';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { expect, onTestFinished, test, vi } from 'vitest';
import { packageFile } from '../../src/base/package-file.js';
import { basic, listJob, PASSWORD, webRoom } from '../doors/web/rig.js';
import { freePort } from '../hosts/mainframe.js';
import { chadbox } from '../support/chadbox.js';
import { scratch } from '../support/scratch.js';
import { spoolListing } from '../support/spool.js';

const [, RECIPE] = /```nginx\n([^]*?)```/.exec(readFileSync(packageFile('docs/reference/web.md'), 'utf8'));

async function behindNginx({ recipe = RECIPE, more = '' } = {}) {
  const room = await webRoom({
    keys: 'proxies = ["127.0.0.1"]\nallow = ["127.0.0.0/29"]\nnames = ["museum.example"]',
  });
  const [folder, port] = [scratch(), await freePort()];
  const subject = ['-subj', '/CN=test', '-addext', 'subjectAltName=IP:127.0.0.1,DNS:museum.example'];
  const key = ['-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:P-256', '-nodes', '-keyout', 'key.pem'];
  execFileSync('openssl', ['req', '-x509', ...key, '-out', 'cert.pem', ...subject], {
    cwd: folder,
    stdio: 'ignore',
  });
  writeFileSync(join(folder, 'passwords'), 'gate:{PLAIN}keeper\n');
  const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map(
    (name) => `${name}_temp_path ${folder};`,
  );
  writeFileSync(
    join(folder, 'nginx.conf'),
    `daemon off; master_process off; pid ${folder}/pid; events {}
    http { access_log off; ${temporary.join(' ')}
      server { listen 127.0.0.1:${port} ssl; ssl_certificate cert.pem; ssl_certificate_key key.pem; ${more}
        ${recipe.replace('http://127.0.0.1:8029', room.url())} } }`,
  );
  const options = { env: { PATH: `${process.env.PATH}:/usr/sbin` }, stdio: 'ignore' };
  const nginx = spawn('nginx', ['-p', folder, '-c', 'nginx.conf', '-e', 'errors'], options);
  onTestFinished(() => void nginx.kill());
  const [host, ca] = [`museum.example:${port}`, readFileSync(join(folder, 'cert.pem'))];
  const open = (path, { from = '127.0.0.2', body, headers } = {}) =>
    new Promise((resolve, reject) => {
      const method = body === undefined ? 'GET' : 'POST';
      const to = { host: '127.0.0.1', port, path: `/chadbox${path}`, localAddress: from, ca, agent: false };
      request({ ...to, method, headers: { host, origin: `https://${host}`, ...headers } }, resolve)
        .on('error', reject)
        .end(body);
    });
  const ask = async (path, options) => {
    const answer = await open(path, options);
    return { status: answer.statusCode, headers: answer.headers, text: String(await buffer(answer)) };
  };
  await expect.poll(() => ask('/api/health')).toBeDefined();
  const logOn = (options, password = PASSWORD) =>
    ask('/session', { body: JSON.stringify({ name: 'al', password }), ...options });
  return { room, open, ask, logOn, port, certificate: join(folder, 'cert.pem') };
}

test('each visitor logs on, is barred and is allowed by their own address', async () => {
  const { ask, logOn } = await behindNginx();
  expect((await logOn()).headers['set-cookie'][0]).toContain('Secure');
  const disguise = (at) => ({ 'x-forwarded-for': `127.0.0.${4 + (at % 3)}` });
  for (let at = 0; at < 10; at++) await logOn({ from: '127.0.0.3', headers: disguise(at) }, 'a guess');
  expect([(await logOn({ from: '127.0.0.3' })).status, (await logOn()).status]).toEqual([429, 200]);
  expect((await ask('/', { from: '127.0.0.9', headers: disguise(0) })).status).toBe(403);
});

test("the proxy's own password does not get in the way of the page", async () => {
  const { ask, logOn } = await behindNginx({ more: 'auth_basic gate; auth_basic_user_file passwords;' });
  const authorization = basic('gate', 'keeper');
  const [cookie] = (await logOn({ headers: { authorization } })).headers['set-cookie'][0].split(';');
  expect((await ask('/api/jobs', { headers: { authorization, cookie } })).status).toBe(200);
});

test('the page, its links and the command line all keep to the path', async () => {
  const { room, ask, port, certificate } = await behindNginx();
  expect((await ask('/')).text).not.toMatch(/(href|src)="\//);
  expect((await ask('/manual')).headers.location).toBe('/chadbox/manual/');
  const headers = { authorization: basic('al') };
  expect((await ask('/api/jobs', { headers, body: listJob('ONE', 'A') })).headers.location).toBe(
    '/chadbox/api/jobs/1',
  );
  expect((await ask('/api/jobs?count=1', { headers })).headers.link).toMatch(/^<\/chadbox\/api\/jobs\?/);

  const env = { CHADBOX_USER: 'al', CHADBOX_PASSWORD: PASSWORD, NODE_EXTRA_CA_CERTS: certificate };
  for (const [name, value] of Object.entries(env)) vi.stubEnv(name, value);
  onTestFinished(() => vi.unstubAllEnvs());
  const args = ['submit', '-', '--server', `https://127.0.0.1:${port}/chadbox/`, '--out', 'two.txt'];
  expect(await chadbox(args, { cwd: room.folder, input: listJob('TWO', 'BY PROXY') })).toMatchObject({
    status: 0,
  });
  expect(readFileSync(join(room.folder, 'two.txt'), 'utf8')).toContain('BY PROXY');
});

test.each([
  ['the recipe', RECIPE],
  ["nginx's own HTTP/1.0", RECIPE.replace(/proxy_http_version.*/, 'proxy_http_version 1.0;')],
])('with %s, a download that a stop cuts short does not look whole', async (_, recipe) => {
  const { room, open } = await behindNginx({ recipe });
  // It is more than the sockets on the way can hold.
  const { job, name } = await spoolListing(room.spool, Array(250_000).fill('X'.repeat(120)), {
    action: 'hold',
  });
  const answer = await open(`/api/jobs/${job}/outputs/${name}.txt`, {
    headers: { authorization: basic('boss') },
  });
  expect(answer.statusCode).toBe(200);
  await room.appliance.stop();
  await expect(buffer(answer)).rejects.toThrow('aborted');
});
