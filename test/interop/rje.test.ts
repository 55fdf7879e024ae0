import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import pty from '@lydell/node-pty';
import { expect, onTestFinished, test } from 'vitest';
import { cardSocket, crlf, deadPort, pageLines, printSocket, rjeSite } from '../doors/rje/rig.js';
import { JOB_INPUT, thirdScenario } from '../doors/rje/scenarios.js';
import { scratch } from '../support/scratch.js';

/** vsftpd takes named users only as root, so it gets a mount namespace with accounts of its own. */
async function vsftpd(address, users, settings = {}) {
  const folder = scratch();
  const [home, pam, empty] = ['home', 'pam', 'empty'].map((name) => join(folder, name));
  for (const path of [home, pam, empty]) mkdirSync(path, { mode: 0o755 });
  chmodSync(folder, 0o755);
  chmodSync(home, 0o777);
  const hashOf = (password) =>
    execFileSync('openssl', ['passwd', '-6', password], { encoding: 'utf8' }).trim();
  const accounts = Object.entries(users).map(
    ([name, word]) => `${name}:${hashOf(word)}:65534:65534::${home}:/bin/sh\n`,
  );
  writeFileSync(`${pam}.passwd`, `nobody:*:65534:65534::/:/bin/false\n${accounts.join('')}`, { mode: 0o644 });
  writeFileSync(join(pam, 'vsftpd'), 'auth required pam_unix.so nodelay\naccount required pam_permit.so\n');
  const port = await deadPort();
  const config = {
    listen: 'YES',
    listen_address: address,
    listen_port: port,
    anonymous_enable: 'NO',
    local_enable: 'YES',
    write_enable: 'YES',
    local_umask: '022',
    pam_service_name: 'vsftpd',
    secure_chroot_dir: empty,
    seccomp_sandbox: 'NO',
    ...settings,
  };
  const options = Object.entries(config).map(([key, value]) => `-o${key}=${value}`);
  // Without a config file that root owns, it reads the system's, which overrides the options.
  const script = `mount --bind "$0" /etc/pam.d && mount --bind "$0.passwd" /etc/passwd && : > "$0.conf" &&
    exec /usr/sbin/vsftpd "$0.conf" "$@"`;
  const [command, ...args] = [
    ...(process.getuid() === 0 ? [] : ['sudo', '-n']),
    'unshare',
    '-m',
    'sh',
    '-c',
    script,
    pam,
    ...options,
  ];
  const child = spawn(command, args, { stdio: 'inherit' });
  onTestFinished(() => child.kill());
  const answers = async () => {
    const socket = connect(port, address);
    return once(socket, 'data', { signal: AbortSignal.timeout(5000) }).finally(() => socket.destroy());
  };
  await expect.poll(answers, { timeout: 20_000 }).toBeTruthy();
  const read = (name) => (existsSync(join(home, name)) ? readFileSync(join(home, name)) : Buffer.of());
  return { port, home, read };
}

test("the RFC's third scenario, with vsftpd at HOSTA and HOSTB", async () => {
  const users = { roundabl: 'aaabbbc', rounder: 'x.x.x' };
  const [hostA, hostB] = [await vsftpd('127.0.0.1', users), await vsftpd('127.0.0.2', users)];
  writeFileSync(join(hostB.home, 'my.jobinput'), JOB_INPUT, { mode: 0o644 });
  const callAgain = await thirdScenario(hostA, hostB);
  await callAgain('ABORT job123 puncher', 203);
});

async function siteWithVsftpd(settings, mode = 'stream') {
  const ftp = await vsftpd('127.0.0.1', { al: 'sesame' }, settings);
  const rig = await rjeSite(`[sites.b]\naddress = "127.0.0.1"\nftp_port = ${ftp.port}\nftp_mode = "${mode}"`);
  return { ftp, rig, user: await rig.logOn() };
}

test("vsftpd's refusals become the RFC's codes", async () => {
  const { rig, user } = await siteWithVsftpd({ delay_failed_login: 0 });
  await user.say(`CHANGE ${await rig.listing(1)} = b/no/such/folder`);
  expect(await user.hear(444)).toContain('553');
  const codes = [];
  for (const line of ['INPUT=b/none', 'INPASS=wrong', 'INPUT=b/none']) codes.push(await user.code(line));
  expect(codes).toEqual([441, 200, 440]);
  expect(await (await siteWithVsftpd({}, 'block')).user.say('INPUT=b/none')).toMatch(/^441 .*504/);
});

test('output for vsftpd is recovered after HOLD, and after SIGKILL, with no byte lost or doubled', async () => {
  const { ftp, rig, user } = await siteWithVsftpd({ local_max_rate: 4_000_000, ascii_upload_enable: 'YES' });
  const job = await rig.listing(200, 2000);
  const whole = crlf(pageLines(200, 2000).map((line, at) => (at % 60 ? ' ' : '1') + line));
  await user.say(`CHANGE ${job} = (S)b/out`);
  await expect.poll(() => ftp.read('out').length).toBeGreaterThan(0);
  expect(await user.code('HOLD @b/out')).toBe(203);
  expect(ftp.read('out').length).toBeLessThan(whole.length);
  expect(await user.code(`RECOVER ${job}`)).toBe(203);
  await rig.appliance.stop();
  const doomed = await rig.box.serve();
  const before = ftp.read('out').length;
  await expect.poll(() => ftp.read('out').length).toBeGreaterThan(before);
  await doomed.kill();
  await rig.start();
  expect(ftp.read('out').length).toBeLessThan(whole.length);
  await expect.poll(() => rig.state(job)).toBe('saved');
  expect(ftp.read('out').length).toBe(whole.length);
  expect(String(ftp.read('out')) === whole).toBe(true);
});

test('telnet logs on, hides the password, and runs a job', async () => {
  const rig = await rjeSite();
  const [reader, printer] = [await cardSocket(['HELLO']), await printSocket()];
  const telnet = pty.spawn('inetutils-telnet', ['127.0.0.1', String(rig.port)], { cols: 120, rows: 40 });
  let screen = '';
  telnet.onData((text) => (screen += text));
  onTestFinished(() => telnet.kill());
  const typeAfter = async (code, line) => {
    await expect.poll(() => screen).toMatch(new RegExp(`\n${code} .*\r*\n`));
    telnet.write(`${line}\r`);
  };
  await typeAfter(300, 'USER al');
  await typeAfter(330, 'PASS sesame');
  await typeAfter(230, `OUT = ${printer.port}`);
  await typeAfter(200, `INPUT = ${reader.port}`);
  await typeAfter('060', 'BYE');
  await expect.poll(() => screen).toMatch(/\n240 .*\n260 .*\n261 .*\n231 .*Connection closed/s);
  expect(printer.jobs).toEqual(['HELLO\r\n\f']);
  expect(screen).toContain(`OUT = ${printer.port}`);
  expect(screen).not.toContain('sesame');
});
