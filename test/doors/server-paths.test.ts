import { expect, test } from 'vitest';
import { withoutServerPaths } from '../../src/doors/server-paths.js';

test.each([
  ['/var/lib/chadbox/documents/12ab is damaged', '12ab is damaged'],
  ["EIO, rename '/a/b/c.part' -> '/a/b/c'", "EIO, rename 'c.part' -> 'c'"],
  ['sent to hostb//home/al/out', 'sent to hostb//home/al/out'],
  ['//STEP1 EXEC, and /* and i/o', '//STEP1 EXEC, and /* and i/o'],
])('%s', (text, shown) => expect(withoutServerPaths(text)).toBe(shown));
