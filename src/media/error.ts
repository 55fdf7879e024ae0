/** Input that cannot be read or written as asked. The message names the place, the cause and the cure. */
export class MediaError extends Error {
  override readonly name = 'MediaError';
}

/** The same error with the line or card that it is about in front. Any other error is passed on as it is. */
export function located(place: string, error: unknown): unknown {
  return error instanceof MediaError ? new MediaError(`${place}, ${error.message}`) : error;
}
