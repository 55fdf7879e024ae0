import { ReadlineParser } from '@serialport/parser-readline';

/** What an idle line's glitches, tape leader and the other side's flow control look like. */
const FILLER = /[\0\x11\x13\x7f\xff]/g;
/** EOT and SUB. */
const END_OF_FILE = /[\x04\x1a]/;
/** The parser has no limit of its own on the length of a line. */
const MAX_LINE_LENGTH = 1024;

/** Cuts bytes into lines of Latin-1, which end in CR, LF or both. */
export class LineSplitter {
  private readonly parser = new ReadlineParser({ encoding: 'latin1', includeDelimiter: true });
  private length = 0;
  /** The line end that is still to come for a line already given. */
  private owed: RegExp | undefined;

  constructor(
    private readonly onLine: (line: string) => void,
    private readonly onEndOfFile: () => void,
  ) {}

  get inCard(): boolean {
    return this.length > 0;
  }

  receive(bytes: Buffer): void {
    const text = bytes.toString('latin1').replace(FILLER, '');
    for (const token of text.match(/[\r\n\x04\x1a]|[^\r\n\x04\x1a]+/g) ?? []) {
      const owed = this.owed?.test(token);
      this.owed = token === '\r' ? /\n/ : undefined;
      if (owed) continue;
      if (END_OF_FILE.test(token)) this.endFile();
      else if (token === '\r' || token === '\n') this.endLine();
      else this.add(token);
    }
  }

  /** Gives the line as it stands. */
  timeOut(): void {
    this.endLine();
    this.owed = /[\r\n]/;
  }

  private add(text: string): void {
    const kept = text.slice(0, MAX_LINE_LENGTH - this.length);
    this.length += kept.length;
    if (kept !== '') this.parser.write(Buffer.from(kept, 'latin1'));
  }

  private endLine(): void {
    this.parser.write('\n');
    this.length = 0;
    this.onLine((this.parser.read() as string).slice(0, -1));
  }

  private endFile(): void {
    if (this.inCard) this.endLine();
    this.onEndOfFile();
  }
}
