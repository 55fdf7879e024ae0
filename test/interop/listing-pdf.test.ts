import { execFileSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { site } from '../support/chadbox.js';

test("a job's PDF passes qpdf, and Poppler reads its name and its lines", async () => {
  const box = site('[devices.paper]\nprofile = "pdf-1403"\nlink = "folder:listings"');
  await box.start();
  await box.run('submit', box.write('a.deck', '$JOB ../PAY(1\nFIRST (CARD\\\n'), '--wait');
  const pdf = join(box.folder, 'listings', readdirSync(join(box.folder, 'listings'))[0]);
  execFileSync('qpdf', ['--check', pdf]);
  expect(String(execFileSync('pdfinfo', [pdf]))).toMatch(/Title: +\.\.\/PAY\(1\n[^]*Pages: +2\n/);
  expect(String(execFileSync('pdftotext', ['-layout', pdf, '-']))).toContain('FIRST (CARD\\');
});
