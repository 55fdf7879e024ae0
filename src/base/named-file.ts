/** A file that a config names, as a backup holds it. */
export interface NamedFile {
  /** Relative to the config's folder, unless it was named from the root. */
  readonly path: string;
  readonly content: Buffer;
}
