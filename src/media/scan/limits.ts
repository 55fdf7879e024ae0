export const MAX_PICTURE_BYTES = 100e6;
/** The limit for one page. A4 at 1200 dpi has 139 million. */
export const MAX_PICTURE_PIXELS = 150e6;
/** The limit for one deck, which applies both to its files and to their pages. */
export const MAX_PICTURES = 10_000;
