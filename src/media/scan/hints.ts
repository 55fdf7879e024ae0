export const FACES = ['up', 'down'] as const;
export const PICTURE_SIDES = ['top', 'right', 'bottom', 'left'] as const;
export type PictureSide = (typeof PICTURE_SIDES)[number];

/** What the user knows of how the cards lie. It is taken as true. */
export interface ScanHints {
  /** Whether the pictures show the printed side. */
  readonly face?: (typeof FACES)[number] | undefined;
  /** The side of the picture that the 12 edge is nearest. */
  readonly topEdge?: PictureSide | undefined;
  /** The pictures come in pairs: a front, then its back. The other hints describe the front. */
  readonly bothSides?: boolean | undefined;
}
