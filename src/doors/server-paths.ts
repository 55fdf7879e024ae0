const FOLDERS = /(?<=^|[\s'"(])\/(?:[^\s/'"]+\/)+/g;

/** For text that goes to a caller. An error names files for the operator's sake; a stranger is told only their last part. */
export function withoutServerPaths(text: string): string {
  return text.replace(FOLDERS, '');
}
