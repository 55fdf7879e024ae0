import { expect, test } from 'vitest';
import { follow } from '../support/walkthrough.js';

test('the tutorial works as it is written, but for the part that needs gfortran', async () => {
  expect(await follow('tutorial.md', { without: /FORTRAN/ })).toBeGreaterThan(10);
}, 240_000);
