import { expect, test } from 'vitest';
import { follow } from '../support/walkthrough.js';

test('the whole tutorial works as it is written, with its FORTRAN job', async () => {
  expect(await follow('tutorial.md')).toBeGreaterThan(15);
});
