import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { copyFileSync, existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { createInterface } from 'node:readline';

const BASE_MODULES = ['virtio_pci', 'virtio_console', '9pnet_virtio', '9p'];

function kernelVersion() {
  const version = readdirSync('/lib/modules').findLast(
    (name) =>
      existsSync(`/boot/vmlinuz-${name}`) && existsSync(`/lib/modules/${name}/kernel/drivers/usb/gadget`),
  );
  if (!version) throw new Error('no kernel with USB gadgets is installed: see test/interop/packages');
  return version;
}

function initramfs(folder, version, wanted, script) {
  const root = join(folder, 'root');
  mkdirSync(root);
  const needed = execFileSync('/sbin/modprobe', [
    '-S',
    version,
    '--show-depends',
    '-a',
    ...BASE_MODULES,
    ...wanted,
  ]);
  const modules = [...new Set(String(needed).match(/(?<=^insmod )\S+/gm))];
  for (const file of [...modules, '/bin/busybox']) copyFileSync(file, join(root, basename(file)));
  const init = `#!/busybox sh
    /busybox mkdir /bin /host && /busybox --install -s /bin
    for module in ${modules.map((file) => basename(file)).join(' ')}; do insmod /$module; done
    mount -t 9p -o trans=virtio,version=9p2000.L,msize=512000,cache=loose,ro host /host
    ${script}
    poweroff -f`;
  writeFileSync(join(root, 'init'), init, { mode: 0o755 });
  const options = { cwd: root, input: readdirSync(root).join('\n'), maxBuffer: 1e9, stdio: 'pipe' };
  writeFileSync(join(folder, 'initramfs'), execFileSync('busybox', ['cpio', '-o', '-H', 'newc'], options));
  return join(folder, 'initramfs');
}

/**
 * Boots Debian's kernel with no network, and runs a busybox script that finds this machine's files, read-only, in
 * /host. `send` and `nextLine` are the far side of the guest's one virtio port. `hardware` is more arguments for QEMU.
 */
export function bootKernel(folder, modules, script, hardware = []) {
  const version = kernelVersion();
  const consoleLog = join(folder, 'console');
  const options = {
    '-nic': 'none',
    '-display': 'none',
    // libsql's binary uses instructions that QEMU's default processor lacks.
    '-cpu': 'Westmere',
    '-m': '1024',
    '-kernel': `/boot/vmlinuz-${version}`,
    '-initrd': initramfs(folder, version, modules, script),
    '-append': 'console=ttyS0 quiet panic=-1 mitigations=off no_timer_check',
    '-virtfs': 'local,path=/,mount_tag=host,security_model=none,readonly=on,multidevs=remap',
    '-serial': `file:${consoleLog}`,
    '-chardev': 'stdio,id=calls,signal=off',
  };
  const devices = ['-device', 'virtio-serial-pci', '-device', 'virtserialport,chardev=calls'];
  const qemu = spawn('qemu-system-x86_64', [
    '-nodefaults',
    '-no-reboot',
    ...Object.entries(options).flat(),
    ...devices,
    ...hardware,
  ]);
  let complaints = '';
  qemu.stderr.on('data', (text) => (complaints += text));
  const closed = once(qemu, 'close');
  const lines = createInterface({ input: qemu.stdout })[Symbol.asyncIterator]();
  return {
    console: () => readFileSync(consoleLog, 'utf8'),
    /** QEMU's exit status, or null while it runs. */
    status: () => qemu.exitCode,
    send: (line) => qemu.stdin.write(`${line}\n`),
    async nextLine() {
      const { value, done } = await lines.next();
      if (done) throw new Error(`the guest has stopped:\n${complaints}${readFileSync(consoleLog)}`);
      return value;
    },
    async stop() {
      qemu.kill('SIGKILL');
      await closed;
    },
  };
}
