// Runs far-end.ts in a guest that has Linux's USB gadgets.
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { CHADBOX } from '../../support/chadbox.js';
import { bootKernel } from '../qemu.js';

const MODULES = ['dummy_hcd', 'usb_f_printer', 'usb_f_acm', 'usblp', 'cdc-acm'];

/** `call(name, ...arguments)` runs one of far-end.ts's actions. */
export async function bootGuest(folder) {
  const program = join(folder, 'far-end.mjs');
  const entryPoints = [join(import.meta.dirname, 'far-end.ts')];
  buildSync({ entryPoints, outfile: program, bundle: true, format: 'esm', platform: 'node' });
  const guest = bootKernel(
    folder,
    MODULES,
    `mount -t proc proc /host/proc
    mount -t sysfs sys /host/sys
    mount -t configfs config /host/sys/kernel/config
    mount -t devtmpfs dev /host/dev
    mkdir /host/dev/shm && mount -t tmpfs work /host/dev/shm
    PATH=/usr/bin:/bin /busybox chroot /host '${process.execPath}' '${program}' '${CHADBOX}'`,
  );
  async function answer() {
    const { result, error } = JSON.parse(await guest.nextLine());
    if (error) throw new Error(error);
    return result;
  }
  let turn = answer();
  return {
    call(...request) {
      const ask = () => (guest.send(JSON.stringify(request)), answer());
      return (turn = turn.then(ask, ask));
    },
    stop: guest.stop,
  };
}
