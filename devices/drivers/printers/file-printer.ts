import type { Batches } from '../../../src/media/batches.js';
import type { Page, Paper } from '../../../src/media/paper.js';
import type { Label, Printer } from '../../device.js';
import type { FileCommand } from '../file-command.js';
import { openFolder } from '../output-folder.js';

interface FileFormat {
  readonly paper: Paper;
  readonly separators: boolean;
  readonly extension: string;
  write(pages: Batches<Page>, label: Label): AsyncIterable<Uint8Array>;
}

/** A printer that makes a file of each listing. It reports no progress, since a file appears whole or not at all. */
export function filePrinter(folder: string, command: FileCommand, format: FileFormat): Printer {
  return {
    kind: 'printer',
    paper: format.paper,
    separators: format.separators,
    async connect(panel) {
      const directory = await openFolder(folder, command, panel);
      return {
        ...directory,
        eject: () => Promise.resolve(),
        print: (label, pages, _, signal) =>
          directory.deliver(label, format.extension, format.write(pages, label), signal),
      };
    },
  };
}
