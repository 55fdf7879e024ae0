import * as z from 'zod';
import { CODE_NAMES } from '../../src/media/code.js';
import { DECK_FORMATS, writeDeck } from '../../src/media/deck.js';
import { MediaError } from '../../src/media/error.js';
import { UnfitDocument } from '../fault.js';
import type { FolderDriver } from './driver.js';
import { OutTray } from './out-tray.js';

const settings = z.strictObject({
  format: z.enum(DECK_FORMATS).default('cards'),
  code: z.enum(CODE_NAMES).default('029'),
});

export const driver: FolderDriver<z.infer<typeof settings>> = {
  kind: 'punch',
  medium: 'folder',
  settings,
  create: ({ format, code }, folder) => ({
    kind: 'punch',
    async connect() {
      const tray = await OutTray.open(folder);
      return {
        lost: tray.lost,
        close: () => tray.close(),
        async punch(label, cards, _, signal) {
          try {
            await tray.deliver(label, format, writeDeck(cards, { to: format, code }), signal);
          } catch (error) {
            throw error instanceof MediaError ? new UnfitDocument(error.message) : error;
          }
        },
      };
    },
  }),
};
