// The moving pictures of the devices.
import type { VNode } from 'preact';
import type { DeviceView } from '../../../operator/views.js';
import { papers } from './news.js';
import { useShared } from './state.js';

/** At most, and a whole number of inches. */
const LINES_IN_SIGHT = 42;
const LINE_FEED_MS = 120;
const NARROWEST_FORM = 80;
/** The bars and the sprocket holes repeat every inch. */
const PATTERN_LINES = 6;

/** The paper that has last come out of a printer. The print head is at the foot of the window. */
export function PrinterPaper({ device }: { device: string }): VNode {
  const {
    first = 0,
    lines = [],
    linesPerSheet = Infinity,
    ms = LINE_FEED_MS,
  } = useShared(papers).get(device) ?? {};
  // A listing ends with a form feed, which would leave nothing but blank paper in sight.
  const head = first + lines.findLastIndex((passes) => passes.length > 0) + 1;
  const top = first - (first % PATTERN_LINES) - 2 * LINES_IN_SIGHT;
  const columns = Math.max(
    NARROWEST_FORM,
    ...lines
      .slice(Math.max(0, head - first - 2 * LINES_IN_SIGHT))
      .flat()
      .map((text) => text.length),
  );
  const at = (line: number): string => `calc(${line} * var(--line))`;
  return (
    <div class="machine printer" aria-hidden="true" style={{ '--columns': columns }}>
      <div class="feed" style={{ transform: `translateY(${at(-head)})`, transitionDuration: `${ms}ms` }}>
        <div class="fanfold" style={{ top: at(top), height: at(head - top + LINES_IN_SIGHT) }}>
          {lines.map((passes, index) => (
            <div
              key={first + index}
              class={(first + index) % linesPerSheet === 0 ? 'line fold' : 'line'}
              style={{ top: at(first + index - top) }}
            >
              {passes.map((text, pass) => (
                <span key={pass}>{text}</span>
              ))}
            </div>
          ))}
        </div>
      </div>
      <div class="print-bar" />
    </div>
  );
}

const TALLEST_STACK = 12;

function Stack({ x, cards }: { x: number; cards: number }): VNode {
  return (
    <g transform={`translate(${x} 128)`}>
      <path class="tray" d="M-6 -72V6H82V-72" />
      {Array.from({ length: cards }, (_, at) => (
        <rect key={at} class="edge" x={(at * 7) % 3} y={-2 - at * 4.5} width="74" height="3.2" rx="1" />
      ))}
    </g>
  );
}

/** Cards on their way from the hopper to the stacker. */
export function CardTrack({ device: { kind, work } }: { device: DeviceView }): VNode {
  // What lies in a machine at rest is not known, so none is drawn.
  const stacked = work
    ? Math.ceil((TALLEST_STACK * work.count) / (work.total ?? work.count + TALLEST_STACK))
    : 0;
  return (
    <svg class={`machine track ${kind}`} viewBox="0 0 300 170" aria-hidden="true">
      <Stack x={204} cards={work ? TALLEST_STACK - stacked : 0} />
      <Stack x={20} cards={stacked} />
      <g class="moving">
        <path class="edge" d="M5 0H62V28H0V7z" />
        <path class="holes" d="M9 5v5M15 14v5M21 7v5M21 19v5M29 12v5M36 5v5M42 17v5M48 9v5M55 15v5" />
      </g>
      <rect class="station" x="128" y="26" width="44" height="108" rx="5" />
      {kind === 'reader' ? (
        <path class="beam" d="M150 44v62" />
      ) : (
        <path class="dies" d="M138 44v26M146 44v26M154 44v26M162 44v26" />
      )}
      <path class="vent" d="M138 116h24M138 123h24" />
      <text x="58" y="156">
        STACKER
      </text>
      <text x="242" y="156">
        HOPPER
      </text>
    </svg>
  );
}

const TAPE_ROWS = 32;
const TAPE_PITCH = 10;

/** Paper tape, running through its head. The pattern repeats every eight rows, so that it can run without end. */
export function TapeTrack(): VNode {
  const holes = Array.from({ length: TAPE_ROWS + 8 }, (_, row) =>
    [0, 1, 2, 3, 4]
      .filter((track) => (0x9e37 >> ((row % 8) + 2 * track)) & 1)
      .map((track) => `M${row * TAPE_PITCH} ${62 + 10 * track + (track > 1 ? 6 : 0)}h0`),
  );
  return (
    <svg class="machine track tape" viewBox="0 0 300 170" aria-hidden="true">
      <g class="running">
        <rect class="edge" x="-10" y="54" width="410" height="62" />
        <path class="code" d={holes.flat().join('')} />
        <path class="sprocket" d="M0 80H400" />
      </g>
      <rect class="station" x="128" y="36" width="44" height="98" rx="5" />
      <path class="beam" d="M150 55v62" />
    </svg>
  );
}
