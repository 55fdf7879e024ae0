import type { VNode } from 'preact';
import { useEffect, useLayoutEffect, useRef, useState } from 'preact/hooks';
import { STANDARD_PAPER } from '../../../media/paper.js';
import { searchPattern } from '../../../media/search-text.js';
import type { DocumentName, Place } from '../../../operator/views.js';
import { call } from './api.js';
import { Icon, IconButton } from './icon.js';
import { Problem } from './notices.js';
import { usePages } from './page-blocks.js';
import { Print } from './sheet.js';
import { useLoaded, useTask } from './state.js';

/** The form with both of its margins, in ems: a character is 0.6 wide. */
const SHEET_EMS = (STANDARD_PAPER.columns + 12) * 0.6;
const LINE_EMS = 1.25;
const TYPE_PX = { least: 10.5, most: 16 };
const PAGES_AHEAD = 1;

/** Browsers cap an element's height. Past this, a pixel of scrolling moves more than a pixel of paper. */
function tallest(): number {
  return Math.min(15e6, 30e6 / devicePixelRatio);
}

function useSize(element: { readonly current: HTMLElement | null }): { width: number; height: number } {
  const [size, setSize] = useState({ width: 0, height: 0 });
  useLayoutEffect(() => {
    const { current } = element;
    if (!current) return undefined;
    const measure = (): void => setSize({ width: current.clientWidth, height: current.clientHeight });
    const observer = new ResizeObserver(measure);
    observer.observe(current);
    measure();
    return () => observer.disconnect();
  }, []);
  return size;
}

function FindBar(props: {
  name: DocumentName;
  text: string;
  from: Place;
  found: (text: string, place?: Place) => void;
}): VNode {
  const { name, from, found } = props;
  const [text, setText] = useState(props.text);
  const [missing, setMissing] = useState(false);
  const task = useTask();
  const find = (backwards: boolean): void =>
    task.run(async () => {
      const place =
        text.trim() === '' ? undefined : await call({ call: 'find', ...name, text, ...from, backwards });
      setMissing(place === null);
      found(text, place ?? undefined);
    });
  useEffect(() => {
    if (text !== '') find(false);
  }, []);
  return (
    <form
      class="find"
      role="search"
      onSubmit={(event) => {
        event.preventDefault();
        find(false);
      }}
    >
      <div class="search">
        <Icon name="search" />
        <input
          type="search"
          aria-label="Find in the listing"
          placeholder="Find"
          value={text}
          onInput={({ currentTarget: { value } }) => {
            setText(value);
            setMissing(false);
            found(value);
          }}
        />
      </div>
      <IconButton name="up" label="Find the one before" onClick={() => find(true)} />
      <IconButton name="down" label="Find the next" onClick={() => find(false)} />
      <span class="hint" role="status">
        {task.error ?? (task.busy ? 'Looking…' : missing && 'Not found')}
      </span>
    </form>
  );
}

/** Green-bar paper of any length. Only the sheets in sight are drawn. */
export function ListingViewer({ name, find }: { name: DocumentName; find: string }): VNode {
  const viewport = useRef<HTMLDivElement>(null);
  const { width, height } = useSize(viewport);
  const [scrolled, setScrolled] = useState(0);
  const [fitted, setFitted] = useState(false);
  const [sought, setSought] = useState<{ text: string; place?: Place | undefined }>({ text: find });
  const [total, setTotal] = useState<number>();

  const type = Math.min(TYPE_PX.most, Math.max(fitted ? 1 : TYPE_PX.least, width / SHEET_EMS));
  const line = Math.round(type * LINE_EMS);
  const sheet = line * STANDARD_PAPER.lines;
  const known = Math.max(1, total ?? 0, (sought.place?.page ?? 0) + 1);
  const length = Math.min(known * sheet, tallest());
  const gearing = length > height ? (known * sheet - height) / (length - height) : 1;
  const position = scrolled * gearing;
  const page = Math.min(known - 1, Math.floor((position + Math.min(height, sheet) / 3) / sheet));
  const last = Math.min(known - 1, Math.floor((position + height) / sheet) + PAGES_AHEAD);
  const first = Math.max(0, Math.min(last, Math.floor(position / sheet)) - PAGES_AHEAD);
  const drawn = Array.from({ length: last - first + 1 }, (_, at) => first + at);
  const { pageAt, error } = usePages(name, [page, ...drawn]);

  // Counting reads the whole listing, so it waits until the first page is up.
  const begun = total !== undefined || pageAt(page) !== undefined;
  const counted = useLoaded(
    async (signal) => begun && setTotal(await call({ call: 'page-count', ...name }, { signal })),
    [begun],
  );

  const moveTo = (pixels: number): void => viewport.current?.scrollTo({ top: pixels / gearing });
  useLayoutEffect(() => {
    if (sought.place) moveTo(sought.place.page * sheet + sought.place.line * line - height / 2);
  }, [sought.place, gearing]);
  // On a small screen the paper starts out of sight.
  useEffect(() => {
    if (find !== '' && matchMedia('(max-width: 56rem)').matches)
      viewport.current?.scrollIntoView({ block: 'center' });
  }, []);
  const before = useRef(sheet);
  useLayoutEffect(() => {
    moveTo((position / before.current) * sheet);
    before.current = sheet;
  }, [sheet]);

  const { place } = sought;
  const foundOn = place && pageAt(place.page);
  const foundIsDrawn = place !== undefined && drawn.includes(place.page);
  useLayoutEffect(() => {
    const mark = viewport.current?.querySelector('.current mark')?.getBoundingClientRect();
    const { left = 0, right = 0 } = viewport.current?.getBoundingClientRect() ?? {};
    if (mark && (mark.left < left || mark.right > right))
      viewport.current?.scrollBy({ left: mark.left - left - width / 4 });
  }, [place, foundOn, foundIsDrawn]);
  const inSight =
    place && Math.abs(place.page * sheet + place.line * line - position - height / 2) <= height / 2;
  const from = inSight
    ? place
    : { page: Math.floor(position / sheet), line: Math.floor((position % sheet) / line) };
  const named = (inSight ? place.page : page) + 1;
  const pattern = sought.text.trim() === '' ? undefined : searchPattern(sought.text);
  return (
    <>
      <div class="tools">
        <FindBar name={name} text={find} from={from} found={(text, at) => setSought({ text, place: at })} />
        {width < SHEET_EMS * TYPE_PX.least && (
          <button type="button" aria-pressed={fitted} onClick={() => setFitted(!fitted)}>
            Whole width
          </button>
        )}
        <label class="position">
          Page
          <input
            key={named}
            type="number"
            min={1}
            max={known}
            defaultValue={named}
            onChange={(event) => moveTo((Number(event.currentTarget.value) - 1) * sheet)}
          />
          of {total?.toLocaleString('en') ?? '…'}
        </label>
      </div>
      <Problem text={error ?? counted.error} />
      <div
        ref={viewport}
        class="listing"
        tabIndex={0}
        role="group"
        aria-label="The listing"
        onScroll={(event) => setScrolled(event.currentTarget.scrollTop)}
      >
        <div
          style={{
            height: `${length}px`,
            width: `${SHEET_EMS}em`,
            fontSize: `${type}px`,
            '--line': `${line}px`,
          }}
        >
          {drawn.map((number) => (
            <div
              key={number}
              class="fanfold sheet"
              data-page={number + 1}
              style={{ top: `${Math.round(number * sheet - position + scrolled)}px`, height: `${sheet}px` }}
            >
              <Print
                strikes={pageAt(number)?.strikes ?? []}
                pattern={pattern}
                current={place?.page === number ? place.line : undefined}
              />
            </div>
          ))}
        </div>
      </div>
    </>
  );
}
