// Reads what lies inside one outline, if it is a card.
import { problem, type Problem } from '../../base/problem.js';
import { CARD_SIZE } from './card-layout.js';
import { centresOf, isDoubtful, scoreCells, UNDECIDED, type Scores } from './cells.js';
import { CloseLook } from './close-look.js';
import { fitGrid, type Warp } from './grid.js';
import { HoleMap, toMap } from './hole-map.js';
import { marksOn, type Marks } from './marks.js';
import { isAdrift, isBowed, isCovered, isCutOff } from './outline-doubts.js';
import { MIN_CONTRAST, type Outline } from './outline.js';
import { brightness, colourAt, grey, medianColour, minus, strength, times } from './raster.js';
import type { Colour, Raster } from './raster.js';
import { mapFour, perspectiveOf, project, sizeOf, type Perspective, type Quad } from './shapes.js';
import { spotsOn } from './spots.js';
import { best, quantile, spread } from './statistics.js';

/** Where a card is in its picture. */
export interface Placement {
  readonly quad: Quad;
  readonly warp: Warp;
}

/** A card as it lies in the picture, before it is known which way up that is. */
export interface SeenCard extends Placement {
  readonly scores: Scores;
  readonly marks: Marks;
  /** The card's colour, and how the colour of its holes differs from that. */
  readonly stock: Colour;
  readonly contrast: Colour;
  /** Reasons to doubt the whole card. */
  readonly doubts: readonly Problem[];
}

export interface Reading {
  readonly card: SeenCard;
  /** Of two readings of one card, the better one has the higher merit. */
  readonly merit: number;
  /** No other outline could do better. */
  readonly flawless: boolean;
}

interface Attempt {
  readonly card: SeenCard;
  /** Counts of clean holes on the grid, of those off it, and of cells in doubt. */
  readonly holes: number;
  readonly strays: number;
  readonly unclear: number;
  /** Cells that are surely punched, whether or not they stand clear enough to count as holes. */
  readonly punched: number;
  readonly webs: number;
}

/** With fewer holes, a picture of something else could fit the grid by chance. */
const CONVINCING_HOLES = 12;
const WHOLE_WEBS = 0.94;
const SURE_PIXELS_AN_INCH = 80;
const MAX_NOISE = 0.45;

export function readCard(raster: Raster, outline: Outline): Reading | undefined {
  const view = perspectiveOf(outline.quad, CARD_SIZE);
  const stock = medianColour(
    spread(63, 0.3, CARD_SIZE.width - 0.3).map((x, index) =>
      colourAt(raster, project(view, x, 0.375 + 0.25 * (index % 11))),
    ),
  );
  const attempt = (contrast: Colour): Attempt => attemptWith(raster, outline, view, stock, contrast);
  const attempts = backingsOf(raster, outline, view, stock).map(attempt);
  let found = best(attempts, meritOf);
  const doubts: Problem[] = [];
  if (attempts.some((other) => hasHoles(other) && found && addsHoles(other, found)))
    doubts.push(problem('mixed-backing', 'its holes show more than one backing'));
  if (!found?.holes) {
    // Before the card is called blank: its holes may be in shadow, or the backing painted out.
    const others = [times(stock, -1), times(stock, -0.45), minus(grey(255), stock)];
    const other = best(others.filter(isVisible).map(attempt).filter(hasHoles), meritOf);
    if (found && other)
      doubts.push(problem('odd-backing', 'its holes are not the colour of what lies around it'));
    found = other ?? found;
  }
  if (!found || !isCard(found, outline)) return undefined;
  if (isCovered(raster, view, stock))
    doubts.push(problem('covered', 'something lies across its edge, and may hide holes'));
  if (!isLargeEnough(outline.quad))
    doubts.push(problem('too-small', 'it is too small in the picture to be read surely'));
  const card = { ...found.card, doubts: [...found.card.doubts, ...doubts] };
  const edges = outline.contrasts.filter(Boolean).length;
  return {
    card,
    merit: meritOf(found) + edges - 3 * doubts.length,
    flawless:
      found.unclear + card.doubts.length === 0 &&
      (edges === 4 ? found.holes > 0 : found.holes > 3 * CONVINCING_HOLES),
  };
}

/** Whether a card has enough pixels to be read surely, where it is `shrink` times smaller than in its middle. */
export function isLargeEnough(quad: Quad, shrink = 1): boolean {
  const { width, height } = sizeOf(quad);
  return Math.min(width / CARD_SIZE.width, height / CARD_SIZE.height) / shrink >= SURE_PIXELS_AN_INCH;
}

const isVisible = (contrast: Colour): boolean => strength(contrast) >= MIN_CONTRAST;

function meritOf({ holes, strays, unclear, card }: Attempt): number {
  return holes - 2 * strays - unclear - 3 * card.doubts.length;
}

function hasHoles({ holes, strays, unclear }: Attempt): boolean {
  return holes >= 2 && holes > 3 * strays + unclear;
}

/** The shadow in a hole can pass for a dark hole at the same place, which is no disagreement. */
function addsHoles({ card }: Attempt, to: Attempt): boolean {
  return card.scores.some(
    (score, cell) => score > UNDECIDED && !isDoubtful(score) && (to.card.scores[cell] ?? 0) < UNDECIDED,
  );
}

function isCard({ holes, strays, unclear, punched, webs, card }: Attempt, { quad }: Outline): boolean {
  if (webs < WHOLE_WEBS) return false;
  const { cut, trimmed, digitRows } = card.marks;
  const { width, height } = sizeOf(quad);
  const stretch = Math.abs(Math.log((width / height) * (CARD_SIZE.height / CARD_SIZE.width)));
  if (stretch < 0.02 && holes >= 3 && strays + unclear === 0 && punched === holes) return true;
  const marked =
    stretch < 0.15 && (cut.filter(Boolean).length === 1 || trimmed === 4 || Math.abs(digitRows) > 0.8);
  if (!marked) return holes >= CONVINCING_HOLES + 4 * strays + 2 * unclear;
  return strays <= 1 + holes / 3 && unclear <= (holes > 3 ? 12 : 2) + holes && punched <= 3 + 3 * holes;
}

/** The share of the strips between the rows that is bare or lightly printed. No punch cuts them. */
function websOf(map: HoleMap): number {
  const places = spread(11, 0.375, 2.875).flatMap((y) =>
    spread(24, 0.25, 6.9).map((x) => map.mean(Math.round(toMap(x)), Math.round(toMap(y)) - 2, 20, 5)),
  );
  return places.filter((shade) => shade < 0.6).length / places.length;
}

/** How a hole should differ from the stock: as the backing does, along the edges or else at the corners. */
function backingsOf(raster: Raster, { contrasts }: Outline, view: Perspective, stock: Colour): Colour[] {
  const corners = [0.025, CARD_SIZE.width - 0.025].flatMap((x) =>
    [0.025, CARD_SIZE.height - 0.025].map((y) => minus(colourAt(raster, project(view, x, y)), stock)),
  );
  const edges = contrasts.flatMap((contrast) => contrast ?? []);
  const seen = edges.length > 2 ? edges : [...edges, ...corners.filter(isVisible)];
  // One edge may have a coloured stripe.
  const strong = seen.map(strength).sort((one, other) => other - one)[edges.length > 2 ? 1 : 0] ?? 0;
  const clear = seen.filter((contrast) => strength(contrast) > strong / 3);
  return [clear.filter((each) => brightness(each) < 0), clear.filter((each) => brightness(each) >= 0)]
    .filter((alike) => alike.length > 0)
    .map(medianColour)
    .filter(isVisible);
}

function attemptWith(
  raster: Raster,
  outline: Outline,
  view: Perspective,
  stock: Colour,
  contrast: Colour,
): Attempt {
  const map = new HoleMap(raster, view, stock, contrast);
  const spots = spotsOn(map);
  // The holes show a stronger shade than the edges did. Off the top of the scale, print would look the same as they do.
  // Where print cannot pass for holes, the faintest are holes too, and the strongest may only lie in a dark stripe.
  const stronger = times(contrast, 1.35);
  const levels = spots.map(({ level }) => level);
  if (quantile(levels, map.inkMayPass ? 0.9 : 0.1) > 1.25 && strength(stronger) < 300)
    return attemptWith(raster, outline, view, stock, stronger);
  const grid = fitGrid(spots, mapFour(outline.contrasts, Boolean));
  const centres = centresOf(grid.warp);
  const scores = scoreCells(map, grid, centres, new CloseLook(raster, view, stock, contrast));
  const marks = marksOn(map, centres, scores);
  const [, right, , left] = outline.contrasts;
  const doubts = [
    (grid.ambiguous || isAdrift(grid) || (!left && !right && marks.trimmed === 0)) &&
      problem('unsure-grid', 'its edges leave it open which column or row each hole is in'),
    isBowed(outline, grid) &&
      problem('bowed', 'it does not lie flat, so its columns may be miscounted', 'press it flat'),
    isCutOff(outline, grid) &&
      problem('cut-off', 'part of it is out of the picture, so its columns or rows may be miscounted'),
    map.noise > MAX_NOISE && problem('low-contrast', 'it is too like its backing for every hole to show'),
  ];
  const punched = scores.filter((score) => score > UNDECIDED && !isDoubtful(score)).length;
  return {
    holes: Math.min(grid.holes.length, punched),
    strays: grid.strays.length,
    unclear: scores.filter(isDoubtful).length,
    punched,
    webs: websOf(map),
    card: {
      quad: outline.quad,
      warp: grid.warp,
      scores,
      marks,
      stock,
      contrast,
      doubts: doubts.filter((doubt) => doubt !== false),
    },
  };
}
