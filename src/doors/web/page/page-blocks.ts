import { useEffect, useState } from 'preact/hooks';
import type { DocumentName } from '../../../operator/views.js';
import type { Page } from '../../../media/paper.js';
import { call } from './api.js';
import { messageOf } from './wording.js';

/** The first is small, so that a long listing shows as soon as a short one. */
const FIRST_BLOCK = 2;
const BLOCK = 16;
const BLOCKS_KEPT = 32;

function blockOf(page: number): { first: number; count: number } {
  if (page < FIRST_BLOCK) return { first: 0, count: FIRST_BLOCK };
  return { first: page - ((page - FIRST_BLOCK) % BLOCK), count: BLOCK };
}

/** A listing's pages, fetched one block at a time as they are wanted. The first that is missing comes first. */
export function usePages(
  name: DocumentName,
  wanted: readonly number[],
): { pageAt: (page: number) => Page | undefined; error: string | undefined } {
  const [blocks, setBlocks] = useState<ReadonlyMap<number, readonly Page[]>>(new Map());
  const [fetching, setFetching] = useState(false);
  const [failure, setFailure] = useState<{ first: number; error: string }>();
  const missing = wanted.map(blockOf).find(({ first }) => !blocks.has(first));
  const failed = missing && failure?.first === missing.first;
  useEffect(() => {
    if (!missing || fetching || failed) return;
    const { first } = missing;
    setFetching(true);
    void call({ call: 'pages', ...name, ...missing })
      .then(
        (pages) => {
          setBlocks((old) => new Map([...old].slice(-BLOCKS_KEPT)).set(first, pages));
          setFailure(undefined);
        },
        (error: unknown) => setFailure({ first, error: messageOf(error) }),
      )
      .finally(() => setFetching(false));
  }, [missing?.first, fetching, failed]);
  const pageAt = (page: number): Page | undefined => {
    const { first } = blockOf(page);
    return blocks.get(first)?.[page - first];
  };
  return { pageAt, error: failed ? failure.error : undefined };
}
