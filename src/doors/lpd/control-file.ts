// RFC 1179, section 7.
import { Refusal } from '../public-failure.js';

export const MAX_CONTROL_BYTES = 64 * 1024;
const MAX_PRINTINGS = 100;
const MAX_INDENT = 255;
const MAX_USER_LENGTH = 31;
const MAX_TITLE_LENGTH = 131;

/** One data file, printed once. A client asks for copies by naming the file again. */
export interface Printing {
  readonly file: string;
  readonly format: 'text' | 'asa' | 'pr';
  readonly indent: number;
  /** The heading for `pr`. */
  readonly title: string;
}

export interface ControlFile {
  readonly user: string;
  readonly name: string;
  readonly width: number | undefined;
  readonly printings: readonly Printing[];
}

const FORMATS: Readonly<Record<string, Printing['format']>> = { f: 'text', l: 'text', p: 'pr', r: 'asa' };

const UNPRINTABLE: Readonly<Record<string, string>> = {
  c: 'a CIF plot',
  d: 'DVI',
  g: 'a plot',
  n: 'ditroff output',
  o: 'PostScript',
  t: 'troff output',
  v: 'a raster page',
};

export function refuseAsNotText(what: string): never {
  throw new Refusal(`it is ${what}, and this printer takes plain text`, 'use a raw or text-only queue');
}

/** Lines that ask for what we do not do, such as mail or fonts, are passed over. */
export function parseControlFile(text: string): ControlFile {
  const lines = text.split(/\r?\n/).map((line) => [line.charAt(0), line.slice(1)] as const);
  const all = (code: string): string[] => lines.filter(([first]) => first === code).map(([, rest]) => rest);
  const number = (code: string): number => Number(/^\d+$/.exec(all(code)[0] ?? '')?.[0] ?? 0);
  const requests = lines.flatMap(([code, file]) => {
    const what = UNPRINTABLE[code];
    const format = what ? refuseAsNotText(what) : FORMATS[code];
    return format ? [{ code, file, format }] : [];
  });
  if (requests.length === 0) throw new Refusal('the control file names nothing to print');
  if (requests.length > MAX_PRINTINGS) throw new Refusal(`a job may have ${MAX_PRINTINGS} files or copies`);

  // Some clients put a file's N line before its requests and some after, but all keep the files in order.
  const files = [...new Set(requests.map(({ file }) => file))];
  const [sources, titles] = [all('N'), all('T')];
  const printings = requests.map(({ code, file, format }) => {
    const at = files.indexOf(file);
    const title = (titles[at] ?? titles[0] ?? sources[at] ?? '').slice(0, MAX_TITLE_LENGTH);
    return { file, format, title, indent: code === 'f' ? Math.min(number('I'), MAX_INDENT) : 0 };
  });
  const name = [...all('J'), ...sources].map((path) => path.replace(/^(?:\S*\/|[a-z]:.*\\)/i, '').trim());
  return {
    user: (all('P')[0] ?? '').trim().slice(0, MAX_USER_LENGTH) || 'nobody',
    name: name.find(Boolean) ?? 'LPD',
    width: (requests.some(({ format }) => format !== 'asa') && number('W')) || undefined,
    printings,
  };
}
