// Boots Debian's kernel under QEMU, with no network and this machine's files read-only, and runs far-end.ts in it.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { copyFileSync, existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { createInterface } from 'node:readline';
import { buildSync } from 'esbuild';
import { CHADBOX } from '../../support/chadbox.js';

const MODULES = 'virtio_pci virtio_console 9pnet_virtio 9p dummy_hcd usb_f_printer usb_f_acm usblp cdc-acm';

function kernelVersion() {
  const version = readdirSync('/lib/modules').findLast(
    (name) =>
      existsSync(`/boot/vmlinuz-${name}`) && existsSync(`/lib/modules/${name}/kernel/drivers/usb/gadget`),
  );
  if (!version) throw new Error('no kernel with USB gadgets is installed: see test/interop/packages/usb.txt');
  return version;
}

function initramfs(folder, version, program) {
  const root = join(folder, 'root');
  mkdirSync(root);
  const needed = execFileSync('/sbin/modprobe', [
    '-S',
    version,
    '--show-depends',
    '-a',
    ...MODULES.split(' '),
  ]);
  const modules = [...new Set(String(needed).match(/(?<=^insmod )\S+/gm))];
  for (const file of [...modules, '/bin/busybox']) copyFileSync(file, join(root, basename(file)));
  const init = `#!/busybox sh
    /busybox mkdir /bin /host && /busybox --install -s /bin
    for module in ${modules.map((file) => basename(file)).join(' ')}; do insmod /$module; done
    mount -t 9p -o trans=virtio,version=9p2000.L,msize=512000,cache=loose,ro host /host
    mount -t proc proc /host/proc
    mount -t sysfs sys /host/sys
    mount -t configfs config /host/sys/kernel/config
    mount -t devtmpfs dev /host/dev
    mkdir /host/dev/shm && mount -t tmpfs work /host/dev/shm
    PATH=/usr/bin:/bin /busybox chroot /host '${process.execPath}' '${program}' '${CHADBOX}'
    poweroff -f`;
  writeFileSync(join(root, 'init'), init, { mode: 0o755 });
  const input = readdirSync(root).join('\n');
  const image = execFileSync('busybox', ['cpio', '-o', '-H', 'newc'], {
    cwd: root,
    input,
    maxBuffer: 1e9,
    stdio: 'pipe',
  });
  writeFileSync(join(folder, 'initramfs'), image);
  return join(folder, 'initramfs');
}

/** `call(name, ...arguments)` runs one of far-end.ts's actions. */
export async function bootGuest(folder) {
  const program = join(folder, 'far-end.mjs');
  const entryPoints = [join(import.meta.dirname, 'far-end.ts')];
  buildSync({ entryPoints, outfile: program, bundle: true, format: 'esm', platform: 'node' });
  const version = kernelVersion();
  const consoleLog = join(folder, 'console');
  const options = {
    '-nic': 'none',
    '-display': 'none',
    // libsql's binary uses instructions that QEMU's default processor lacks.
    '-cpu': 'Westmere',
    '-m': '1024',
    '-kernel': `/boot/vmlinuz-${version}`,
    '-initrd': initramfs(folder, version, program),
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
  ]);
  let complaints = '';
  qemu.stderr.on('data', (text) => (complaints += text));
  const closed = once(qemu, 'close');
  const lines = createInterface({ input: qemu.stdout })[Symbol.asyncIterator]();
  async function answer() {
    const { value, done } = await lines.next();
    if (done) throw new Error(`the guest has stopped:\n${complaints}${readFileSync(consoleLog)}`);
    const { result, error } = JSON.parse(value);
    if (error) throw new Error(error);
    return result;
  }
  let turn = answer();
  return {
    call(...request) {
      const ask = () => (qemu.stdin.write(`${JSON.stringify(request)}\n`), answer());
      return (turn = turn.then(ask, ask));
    },
    async stop() {
      qemu.kill('SIGKILL');
      await closed;
    },
  };
}
