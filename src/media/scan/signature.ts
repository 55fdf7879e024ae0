const SIGNATURES = ['\x89PNG\r\n\x1a\n', '\xff\xd8\xff', 'II*\0', 'MM\0*', 'II+\0\b\0', 'MM\0+\0\b'];

/** Whether a file that starts with these bytes is a PNG, a JPEG or a TIFF. */
export function isPicture(head: Uint8Array): boolean {
  const start = String.fromCharCode(...head.subarray(0, 8));
  return SIGNATURES.some((signature) => start.startsWith(signature));
}
