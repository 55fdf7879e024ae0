export const MAX_PICTURE_BYTES = 100e6;
/** Of one page. A4 at 1200 dpi has 139 million. */
export const MAX_PICTURE_PIXELS = 150e6;
/** Both of files and of pages, and so of cards too unless they share sheets. */
export const MAX_PICTURES = 10_000;
