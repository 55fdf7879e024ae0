/** A command was given wrongly, as against failing. The exit status is 2. */
export class UsageError extends Error {}
