import * as z from 'zod';
import { writePdf } from '../../../src/media/pdf/listing.js';
import { PDF_BARS, pdfPaper, SHEETS } from '../../../src/media/pdf/style.js';
import type { FolderDriver } from '../driver.js';
import { FileCommand, fileCommandKeys } from '../file-command.js';
import { filePrinter } from './file-printer.js';
import { paperKeys } from './paper-keys.js';

const { columns, lines, tape, long_lines, lower_case, separators } = paperKeys;
const settings = z.strictObject({
  columns,
  lines: lines.unwrap().optional(),
  lines_per_inch: z.literal([6, 8]).default(6),
  bars: z.enum(PDF_BARS).default('green'),
  tape,
  long_lines,
  lower_case,
  separators,
  sheet: z.enum(SHEETS).default('fanfold'),
  ...fileCommandKeys,
});

export const driver: FolderDriver<z.infer<typeof settings>> = {
  kind: 'printer',
  medium: 'folder',
  settings,
  create({ lines_per_inch, long_lines, lower_case, separators, ...form }, folder, configFolder) {
    const style = { ...form, linesPerInch: lines_per_inch, longLines: long_lines };
    return filePrinter(folder, new FileCommand(form, configFolder), {
      paper: { ...pdfPaper(style), lowerCase: lower_case },
      separators,
      extension: 'pdf',
      write: (pages, { name }) => writePdf(pages, { ...style, title: name }),
    });
  },
};
