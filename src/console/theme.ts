/** Colours are numbers in xterm's palette. */
export interface Style {
  readonly fg?: number | undefined;
  readonly bg?: number;
  readonly bold?: boolean;
  readonly underline?: boolean;
  readonly inverse?: boolean;
}

/** Without colour. The other palettes add to this, and no state is told by them alone. */
const MONOCHROME = {
  plain: {},
  faint: {},
  strong: { bold: true },
  banner: { inverse: true },
  frame: {},
  focus: { bold: true },
  cursor: { inverse: true },
  key: { bold: true },
  good: {},
  active: { bold: true },
  wary: { bold: true },
  bad: { bold: true },
  notice: { inverse: true, bold: true },
  alarm: { inverse: true, bold: true },
  whiteBar: {},
  greenBar: {},
  margin: {},
  stock: {},
  figures: {},
  hole: { bold: true },
  column: { inverse: true },
} satisfies Record<string, Style>;

export type Palette = Readonly<Record<keyof typeof MONOCHROME, Style>>;

const [BLACK, RED, GREEN, YELLOW, CYAN, WHITE] = [0, 1, 2, 3, 6, 7];

const EIGHT_COLOURS: Palette = {
  ...MONOCHROME,
  banner: { fg: BLACK, bg: GREEN },
  focus: { fg: GREEN, bold: true },
  key: { fg: GREEN, bold: true },
  good: { fg: GREEN },
  active: { fg: CYAN, bold: true },
  wary: { fg: YELLOW, bold: true },
  bad: { fg: RED, bold: true },
  notice: { fg: BLACK, bg: YELLOW },
  alarm: { fg: WHITE, bg: RED, bold: true },
  whiteBar: { fg: BLACK, bg: WHITE },
  greenBar: { fg: BLACK, bg: GREEN },
  margin: { fg: BLACK, bg: WHITE },
  stock: { fg: BLACK, bg: WHITE },
  figures: { fg: YELLOW, bg: WHITE },
  hole: { fg: BLACK, bg: WHITE },
  column: { bg: CYAN },
};

// Text on the terminal's own background is in middle tones, which can be read on black and on white.
const MANY_COLOURS: Palette = {
  ...MONOCHROME,
  faint: { fg: 245 },
  banner: { fg: 231, bg: 22 },
  frame: { fg: 241 },
  focus: { fg: 35, bold: true },
  cursor: { fg: 231, bg: 238 },
  key: { fg: 35, bold: true },
  good: { fg: 71 },
  active: { fg: 38, bold: true },
  wary: { fg: 172, bold: true },
  bad: { fg: 203, bold: true },
  notice: { fg: 16, bg: 214, bold: true },
  alarm: { fg: 231, bg: 160, bold: true },
  whiteBar: { fg: 235, bg: 231 },
  greenBar: { fg: 235, bg: 194 },
  margin: { fg: 246, bg: 255 },
  stock: { fg: 16, bg: 230 },
  figures: { fg: 180, bg: 230 },
  hole: { fg: 16, bg: 230 },
  column: { bg: 222 },
};

const ASCII = {
  across: '-',
  down: '|',
  /** Top left and right, the same where two frames join, and bottom left and right. */
  corners: '++++++',
  pointer: '>',
  lamp: '*',
  dot: '-',
  more: '>',
  full: '#',
  empty: '.',
  hole: '#',
  sprocket: 'o',
  upDown: 'Up/Dn',
  leftRight: 'Lt/Rt',
};

export type Glyphs = Readonly<typeof ASCII>;

/** What a VT100 has besides ASCII. */
const LINE_DRAWING: Glyphs = { ...ASCII, across: '─', down: '│', corners: '┌┐├┤└┘', dot: '·' };

/** All of these are in the font of the Linux console. */
const BLOCKS: Glyphs = {
  ...LINE_DRAWING,
  pointer: '▶',
  lamp: '•',
  more: '»',
  full: '■',
  empty: '·',
  hole: '■',
  sprocket: '•',
  upDown: '↑↓',
  leftRight: '←→',
};

const UNICODE: Glyphs = {
  ...BLOCKS,
  corners: '╭╮├┤╰╯',
  lamp: '●',
  more: '…',
  full: '━',
  empty: '─',
  hole: '▮',
};

/** What this terminal can show. */
export interface Theme {
  readonly palette: Palette;
  readonly coloured: boolean;
  readonly glyphs: Glyphs;
  readonly charset: 'unicode' | 'line-drawing' | 'ascii';
}

export function themeOf(env: NodeJS.ProcessEnv): Theme {
  const { TERM: term = '', NO_COLOR: noColour, COLORTERM: depth = '' } = env;
  const locale = [env.LC_ALL, env.LC_CTYPE, env.LANG].find(Boolean) ?? '';
  const dec = /^vt\d/.test(term);
  const linux = term.startsWith('linux');
  const coloured = !dec && !noColour;
  const many = !linux && (/256|direct|kitty|alacritty|foot/.test(term) || /truecolor|24bit/.test(depth));
  const palette = coloured ? (many ? MANY_COLOURS : EIGHT_COLOURS) : MONOCHROME;
  if (!dec && /utf-?8/i.test(locale))
    return { palette, coloured, charset: 'unicode', glyphs: linux || !coloured ? BLOCKS : UNICODE };
  // The Linux console is in UTF-8 mode whatever the locale says, and then ignores the VT100's line drawing.
  if (linux) return { palette, coloured, charset: 'ascii', glyphs: ASCII };
  return { palette, coloured, charset: 'line-drawing', glyphs: LINE_DRAWING };
}
