import { expect, test } from 'vitest';
import {
  cure,
  describeProblem,
  Failure,
  operatorCommand,
  operatorWording,
  option,
  remoteWording,
  toProblem,
} from '../../src/base/problem.js';

test('each front end words the cures that it can offer, and leaves out the others', () => {
  const cures = [
    'shorten it',
    cure`use ${option('from', 'text')}`,
    cure`give ${operatorCommand('cancel 3')}`,
  ];
  const failure = new Failure('bad-input', 'it is too long', ...cures);
  const sent = JSON.parse(JSON.stringify(toProblem(failure)));
  expect(failure.message).toBe(
    'it is too long; shorten it, or use --from text, or give "chadbox op cancel 3"',
  );
  expect(describeProblem(sent)).toBe(failure.message);
  expect(describeProblem(sent, operatorWording)).toBe('it is too long; shorten it, or give "cancel 3"');
  expect(describeProblem(sent, remoteWording)).toBe('it is too long; shorten it');
});
