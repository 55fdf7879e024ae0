export const MAX_PICTURE_BYTES = 100e6;
/** The limit for one page. A4 at 1200 dpi has 139 million. */
export const MAX_PICTURE_PIXELS = 150e6;
/** The most that a decoder may hold of one page. With the decoder's process and the appliance, that makes about 256 MB. */
export const MAX_HELD_BYTES = 130e6;
/** The limit for one deck, which applies both to its files and to their pages. */
export const MAX_PICTURES = 10_000;
