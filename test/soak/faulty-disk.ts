import { execFileSync } from 'node:child_process';
import { readFileSync, realpathSync, writeFileSync } from 'node:fs';
import { constants } from 'node:os';
import { join } from 'node:path';

/** `rename` stands for link and unlink too, and `write` for truncate. */
const KINDS = { write: 1, sync: 2, rename: 4 };

/** Fails or slows the calls on one folder of a program that is started with `env`. It needs a C compiler. */
export class FaultyDisk {
  private control;

  /** Its own files go in `scratch`. With `syncMs`, every sync takes that long, whatever the real disk. */
  constructor(scratch, folder, syncMs = 0) {
    const library = join(scratch, 'faulty-disk.so');
    const source = join(import.meta.dirname, '../../test/soak/faulty-disk.c');
    execFileSync('cc', ['-shared', '-fPIC', '-O1', '-o', library, source, '-ldl']);
    this.control = join(scratch, 'faulty-disk.control');
    writeFileSync(this.control, Int32Array.of(0, 0, 0, syncMs * 1000));
    this.env = {
      ...process.env,
      LD_PRELOAD: library,
      FAULTY_DISK_CONTROL: this.control,
      FAULTY_DISK_FOLDER: realpathSync(folder),
      // Calls made through io_uring would pass the library by.
      UV_USE_IO_URING: '0',
    };
  }

  /** The nth call from now fails, once. */
  failAt(n, code, kinds = Object.keys(KINDS)) {
    const mask = kinds.reduce((bits, kind) => bits | KINDS[kind], 0);
    writeFileSync(this.control, Int32Array.of(n, mask, constants.errno[code]), { flag: 'r+' });
  }

  get hasFailed() {
    return readFileSync(this.control).readInt32LE() <= 0;
  }

  /** Says whether the failure had come. */
  mend() {
    const { hasFailed } = this;
    this.failAt(0, 'EIO');
    return hasFailed;
  }
}
