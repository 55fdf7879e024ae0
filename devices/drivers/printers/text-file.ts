import * as z from 'zod';
import { writePagesAsText } from '../../../src/media/page-text.js';
import type { FolderDriver } from '../driver.js';
import { FileCommand, fileCommandKeys } from '../file-command.js';
import { filePrinter } from './file-printer.js';
import { paperKeys, paperOf } from './paper-keys.js';

const settings = z.strictObject({ ...paperKeys, ...fileCommandKeys });

export const driver: FolderDriver<z.infer<typeof settings>> = {
  kind: 'printer',
  medium: 'folder',
  settings,
  create: (settings, folder, configFolder) =>
    filePrinter(folder, new FileCommand(settings, configFolder), {
      paper: paperOf(settings),
      separators: settings.separators,
      extension: 'txt',
      write: writePagesAsText,
    }),
};
