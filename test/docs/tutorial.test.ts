import { expect, inject, test } from 'vitest';
import { currentSlowness } from '../support/slowness.js';
import { follow } from '../support/walkthrough.js';

const LIMIT_MS = 120_000 * currentSlowness(inject('processorSlowness'));

test(
  'the tutorial works as it is written, but for the part that needs gfortran',
  { timeout: LIMIT_MS },
  async () => {
    expect(await follow('tutorial.md', { without: /FORTRAN/ })).toBeGreaterThan(10);
  },
);
