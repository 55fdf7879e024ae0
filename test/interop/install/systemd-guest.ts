import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { bootKernel } from '../qemu.js';

/** Runs each line that comes in on the virtio port, and answers with its status and its output in base64. */
const AGENT = `exec <>"$(echo /dev/vport*)" >&0
echo up
while read -r line; do
  echo "$line" | base64 -d >/run/command
  timeout 500 bash -e /run/command >/run/output 2>&1 </dev/null
  echo "$? $(base64 -w0 /run/output)"
done`;
const AGENT_UNIT = '[Service]\nExecStart=/bin/bash /agent\n';

// Node is here, but perhaps not as a Debian package.
export const INSTALL = 'dpkg --force-depends --no-triggers -i /chadbox.deb';

/**
 * Boots the real systemd on a copy of this machine's files that is kept in memory, with the package ready to install.
 * `sh` runs a command there as root, once the guest is up. `prepare` is a busybox script that runs before systemd.
 */
export function bootSystemd(folder, deb, { modules = [], hardware = [], prepare = '' } = {}) {
  writeFileSync(join(folder, 'agent'), AGENT);
  writeFileSync(join(folder, 'agent.service'), AGENT_UNIT);
  const guest = bootKernel(
    folder,
    ['overlay', ...modules],
    `mkdir /changes /new && mount -t tmpfs changes /changes && mkdir /changes/upper /changes/work
    mount -t overlay -o lowerdir=/host,upperdir=/changes/upper,workdir=/changes/work root /new
    cp /host${deb} /new/chadbox.deb && cp /host${folder}/agent /new/
    cp /host${folder}/agent.service /new/etc/systemd/system/
    [ -e /new/usr/bin/node ] || ln -s '${process.execPath}' /new/usr/bin/node
    rm -f /new/etc/fstab /new/.dockerenv /new/usr/sbin/policy-rc.d /new/etc/dpkg/dpkg.cfg.d/* /new/var/lib/dpkg/updates/*
    rm -rf /new/etc/systemd/system/*.wants
    for place in tmp var/tmp; do mount -t tmpfs tmp /new/$place; done
    ${prepare}
    exec switch_root /new /lib/systemd/systemd --unit=agent.service`,
    hardware,
  );
  let up;
  async function sh(command) {
    await (up ??= guest.nextLine());
    guest.send(Buffer.from(command).toString('base64'));
    const [status, output = ''] = (await guest.nextLine()).split(' ');
    const said = Buffer.from(output, 'base64').toString().trim();
    if (status !== '0') throw new Error(`${command}: status ${status}: ${said}`);
    return said;
  }
  return { ...guest, sh };
}
