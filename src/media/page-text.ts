import type { BatchSource } from './batches.js';
import type { Page } from './paper.js';

function textOfPage({ strikes }: Page): string {
  let text = '';
  let at = 0;
  for (const { line, text: struck } of strikes) {
    text += (line === at ? '\r' : '\n'.repeat(line - Math.max(at, 1))) + struck;
    at = line;
  }
  return text && `${text}\n`;
}

/** Pages as UTF-8: LF ends a line, CR comes before an overprint, and FF goes between pages. */
export async function* writePagesAsText(pages: BatchSource<Page>): AsyncIterable<Uint8Array> {
  let before = '';
  for await (const batch of pages) {
    if (batch.length === 0) continue;
    yield Buffer.from(before + batch.map(textOfPage).join('\f'));
    before = '\f';
  }
}
