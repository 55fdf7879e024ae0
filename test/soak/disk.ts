import { execFile, fork } from 'node:child_process';
import { EventEmitter, once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { until } from './room.js';

const DISK_BYTES = 192 * 1024 * 1024;
const MKFS = ['-qF', '-b', '4096', '-E', 'nodiscard,lazy_itable_init=0,lazy_journal_init=0'];

const run = promisify(execFile);

/**
 * The kernel's own ext4, on a loop device, on a disk whose power can be cut. A cut loses the page cache, and any of
 * the blocks that the disk has been given and not told to flush. It emits `flushing` as each slow flush begins.
 */
export class Disk extends EventEmitter {
  private process;

  constructor(image, mountPoint) {
    super();
    Object.assign(this, { image, mountPoint });
  }

  async format() {
    if (process.env.SOAK_REAL_ROOT !== 'true') throw new Error('this trial mounts ext4; run it as root');
    writeFileSync(this.image, '');
    const program = join(import.meta.dirname, '../../test/soak/disk-process.js');
    this.process = fork(program, [this.image, String(DISK_BYTES)]);
    this.process.on('message', ({ flushing, result }) => this.emit(flushing ? 'flushing' : 'result', result));
    this.process.on('exit', (status) => status && this.emit('error', new Error('the disk process failed')));
    await once(this, 'result');
    await run('mkfs.ext4', [...MKFS, this.image]);
    await this.mount();
  }

  /** A sync on ext4 is two flushes. */
  setSyncMs(milliseconds) {
    return this.ask('setFlushMs', milliseconds / 2);
  }

  /** `survives` says, for each unflushed block in turn, whether it got there. Returns how many did not. */
  cut(survives) {
    return this.ask('cut', survives);
  }

  /** Mounting replays ext4's journal, as a boot does. */
  async powerOn() {
    await this.unmount();
    await this.setSyncMs(0);
    await this.ask('powerOn');
    await this.mount();
  }

  async remove() {
    if (!this.process?.connected) return;
    await this.setSyncMs(0);
    await run('umount', ['--lazy', this.mountPoint]).catch(() => {});
    await run('umount', ['--lazy', this.image]);
    this.process.kill('SIGKILL');
  }

  private mount() {
    return run('mount', ['-t', 'ext4', '-o', 'loop,noatime', this.image, this.mountPoint]);
  }

  /** A job's program may outlive the appliance by a moment. */
  private unmount() {
    const unmounted = () => run('umount', [this.mountPoint]).catch(() => false);
    return until('the disk is let go', unmounted, 30);
  }

  private async ask(command, operand) {
    this.process.send({ command, operand });
    return (await once(this, 'result'))[0];
  }
}
