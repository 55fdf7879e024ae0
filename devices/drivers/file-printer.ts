import type { Batches } from '../../src/media/batches.js';
import type { Page, Paper } from '../../src/media/paper.js';
import type { Label, Printer } from '../device.js';
import { OutTray } from './out-tray.js';

export interface FileFormat {
  readonly extension: string;
  write(pages: Batches<Page>, label: Label): AsyncIterable<Uint8Array>;
}

/** A printer that makes a file of each listing. It reports no progress, since half a file is none. */
export function filePrinter(folder: string, paper: Paper, separators: boolean, format: FileFormat): Printer {
  return {
    kind: 'printer',
    paper,
    separators,
    async connect() {
      const tray = await OutTray.open(folder);
      return {
        lost: tray.lost,
        close: () => tray.close(),
        eject: () => Promise.resolve(),
        print: (label, pages, _, signal) =>
          tray.deliver(label, format.extension, format.write(pages, label), signal),
      };
    },
  };
}
