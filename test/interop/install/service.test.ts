// The amd64 package, installed by dpkg in a guest that runs the real systemd. One guest serves all the tests, in order.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { buildDeb } from './build-package.js';
import { bootSystemd, INSTALL } from './systemd-guest.js';

const CONFIG = '/etc/chadbox/chadbox.toml';
const EXAMPLES = '/usr/lib/chadbox/examples';

const folder = mkdtempSync(join(tmpdir(), 'chadbox-'));
let guest;

const sh = (command) => guest.sh(command);
const property = (name) => sh(`systemctl show chadbox --value -p ${name}`);
const poll = (read) => expect.poll(read, { interval: 1000 });

beforeAll(async () => {
  guest = bootSystemd(folder, await buildDeb(folder, 'amd64'));
  await sh('true');
});
afterAll(async () => {
  await guest?.stop();
  rmSync(folder, { recursive: true, force: true });
});

test('installing starts the service, as a user of its own in dialout and lp', async () => {
  expect(await sh(INSTALL)).toMatch(/http:\S+:8029\/setup\?code=\w+/);
  expect([await property('ActiveState'), await property('UnitFileState')]).toEqual(['active', 'enabled']);
  expect(await sh(`ps -o user= -p ${await property('MainPID')}; id -nG chadbox`)).toMatch(
    /^chadbox\n(?=.*dialout)(?=.*lp)/,
  );
  await sh(`chadbox submit ${EXAMPLES}/museum.deck --wait`);
  expect(await sh('ls /var/lib/chadbox/listings')).toMatch(/MUSEUM\.pdf/);
  await poll(() => sh('journalctl -u chadbox -p notice..notice -o cat')).toContain('NET OP WELCOME');
});

test('one more command opens the page to the network, and a PDF comes back through it', async () => {
  await sh('echo secret | chadbox user add ada --operator');
  const port = await sh(`sed -n 's|.*<port>\\(.*\\)</port>|\\1|p' /etc/avahi/services/chadbox.service`);
  expect(await sh('journalctl -u chadbox -o cat')).toContain(`web 0.0.0.0:${port}`);
  const curl = `curl -sSf --noproxy '*' -u ada:secret -H "Host: $(uname -n).local:${port}" http://127.0.0.1:${port}`;
  expect(await sh(`${curl}/`)).toContain('<title>chadbox');
  expect(await sh(`${curl}/api/jobs/1/outputs/print.pdf | pdftotext - -`)).toContain('KEYPUNCH');
});

test('under the unit, a reload brings up a low port, an emulated printer and a sandboxed compiler', async () => {
  const pid = await property('MainPID');
  await sh(`cat >>${CONFIG} <<END
[lpd]
listen = "127.0.0.1:515"
[devices.lp]
profile = "generic-printer"
link = "emulated"
[hosts.fortran]
type = "command"
command = ["${EXAMPLES}/fortran/compile-and-go"]
END
systemctl reload chadbox`);
  await poll(() => sh('chadbox op log')).toMatch(
    /^(?=[^]*hosts\.fortran has changed)(?=[^]*lpd has changed)/,
  );
  await sh(
    `printf "      PRINT *, 6 * 7\\n      END\\n" | chadbox submit - --host fortran --wait; chadbox op save 2 /run/listing.txt`,
  );
  expect(await sh('cat /run/listing.txt')).toMatch(/\b42\b/);
  expect(await sh('chadbox doctor')).toMatch(/checking as user[^]*ok +device lp: idle[^]*ok +host fortran/);
  expect(await property('MainPID')).toBe(pid);
});

test('the service may replace its config, and Restart starts a new process', async () => {
  const pid = await property('MainPID');
  await sh('echo long-secret | chadbox user add grace --admin');
  const curl = `curl -sSf --noproxy '*' -u grace:long-secret http://127.0.0.1:8029/api`;
  await sh(
    `${curl}/settings/devices/spare -X PUT -d '{"profile": "text-file", "link": "folder:/var/lib/chadbox/spare"}'`,
  );
  expect(await sh(`cat ${CONFIG}; stat -c '%U:%G %a' /etc/chadbox`)).toMatch(
    /devices\.spare[^]*chadbox:chadbox 750$/,
  );
  await sh(`${curl}/restart -X POST`);
  await poll(async () => `${await property('MainPID')} ${await property('SubState')}`).toMatch(
    new RegExp(`^(?!${pid} )\\d+ running`),
  );
});

test('the console comes up on tty1', async () => {
  await sh('systemctl start chadbox-console');
  await poll(() => sh('tr -cd " -~" </dev/vcs1')).toContain('MUSEUM');
  await sh('systemctl stop chadbox-console');
});

test('an upgrade keeps the config and the spool', async () => {
  const pid = await property('MainPID');
  await sh(INSTALL);
  expect(await property('MainPID')).not.toBe(pid);
  expect(await sh(`cat ${CONFIG}; chadbox op jobs`)).toMatch(/hosts\.fortran[^]*MUSEUM/);
});

test('the watchdog leaves a live service alone and restarts one that hangs, and a killed one restarts', async () => {
  await sh(`mkdir /run/systemd/system/chadbox.service.d; cd /run/systemd/system/chadbox.service.d
    printf '[Service]\\nWatchdogSec=24\\nWatchdogSignal=SIGKILL\\n' >quick.conf
    systemctl daemon-reload; systemctl restart chadbox; sleep 30`);
  expect(await property('NRestarts')).toBe('0');
  for (const [restarts, signal] of [
    [1, 'STOP'],
    [2, 'KILL'],
  ]) {
    await sh(`kill -${signal} ${await property('MainPID')}`);
    await poll(async () => `${await property('NRestarts')} ${await property('SubState')}`).toBe(
      `${restarts} running`,
    );
  }
});

test('the service outlives a process of its own that the kernel kills for its memory', async () => {
  const pid = await property('MainPID');
  const group = `/sys/fs/cgroup${await property('ControlGroup')}`;
  await sh(`systemctl set-property --runtime chadbox MemoryMax=300M MemorySwapMax=0
    (echo $BASHPID >${group}/cgroup.procs; echo 1000 >/proc/self/oom_score_adj; exec tail /dev/zero) || true`);
  await poll(() => sh('journalctl -u chadbox')).toContain('killed by the OOM killer');
  await sh('chadbox op jobs');
  expect(await sh('systemctl is-active chadbox; systemctl show chadbox --value -p MainPID')).toBe(
    `active\n${pid}`,
  );
});

test('a purge stops the service and leaves the spool', async () => {
  await sh('dpkg --no-triggers --purge chadbox');
  expect(await sh('pgrep -u chadbox || ls /var/lib/chadbox/spool')).toContain('spool.db');
});
