import * as z from 'zod';
import { CODE_NAMES } from '../../../src/media/code.js';
import { writeDeck } from '../../../src/media/deck.js';
import { MediaError } from '../../../src/media/error.js';
import { DECK_FORMATS } from '../../../src/media/formats.js';
import { UnfitDocument } from '../../fault.js';
import type { FolderDriver } from '../driver.js';
import { FileCommand, fileCommandKeys } from '../file-command.js';
import { openFolder } from '../output-folder.js';

const settings = z.strictObject({
  format: z.enum(DECK_FORMATS).default('cards'),
  code: z.enum(CODE_NAMES).default('029'),
  ...fileCommandKeys,
});

export const driver: FolderDriver<z.infer<typeof settings>> = {
  kind: 'punch',
  medium: 'folder',
  settings,
  create: ({ format, code, ...keys }, folder, configFolder) => ({
    kind: 'punch',
    async connect(panel) {
      const directory = await openFolder(folder, new FileCommand(keys, configFolder), panel);
      return {
        ...directory,
        async punch(label, cards, _, signal) {
          try {
            await directory.deliver(label, format, writeDeck(cards, { to: format, code }), signal);
          } catch (error) {
            throw error instanceof MediaError ? new UnfitDocument(error.cause, ...error.cures) : error;
          }
        },
      };
    },
  }),
};
