import type { BatchSource } from './batches.js';
import type { Page } from './paper.js';

function textOfPage({ strikes, runsOn }: Page): string {
  let text = '';
  let at = 0;
  for (const { line, text: struck } of strikes) {
    text += (line === at ? '\r' : '\n'.repeat(line - Math.max(at, 1))) + struck;
    at = line;
  }
  if (runsOn) return text + '\n'.repeat(runsOn - Math.max(at, 1) + 1);
  return text && `${text}\n`;
}

/** Pages as UTF-8: LF ends a line, CR comes before an overprint, and FF goes between pages. */
export async function* writePagesAsText(pages: BatchSource<Page>): AsyncIterable<Uint8Array> {
  let before = '';
  for await (const batch of pages) {
    let text = '';
    for (const page of batch) {
      text += before + textOfPage(page);
      before = page.runsOn ? '' : '\f';
    }
    yield Buffer.from(text);
  }
}
