import { printable } from '../printable.js';
import { ByteWriter } from './byte-writer.js';

const PAGES_A_BRANCH = 128;
/** Entries of the cross-reference table, which have 20 bytes each. */
const ENTRIES_AT_ONCE = 3000;

/** What every page of a file shares. */
interface Sheet {
  readonly width: number;
  readonly height: number;
  /** The entries of the resource dictionary. */
  readonly resources: string;
}

function unicodeString(text: string): string {
  return `<feff${Buffer.from(printable(text), 'utf16le').swap16().toString('hex')}>`;
}

/** Writes a PDF from front to back, keeping only the offset of each object. */
export class PdfFile {
  private readonly offsets: number[] = [];
  private readonly branches: number[] = [];
  private readonly root = this.reserve();
  private branch = 0;
  private leaves: number[] = [];
  private pageCount = 0;
  private readonly output = new ByteWriter();
  private taken = 0;

  constructor() {
    this.output.text('%PDF-1.4\n%\xe2\xe3\xcf\xd3\n');
  }

  get pages(): number {
    return this.pageCount;
  }

  /** Adds an object and returns its number. */
  add(body: string, id = this.reserve()): number {
    this.open(id);
    this.output.text(`${body}\nendobj\n`);
    return id;
  }

  addStream(entries: string, deflatedData: Uint8Array, filter = 'FlateDecode'): number {
    const id = this.reserve();
    this.open(id);
    this.output.text(`<<${entries}/Filter/${filter}/Length ${deflatedData.length}>>stream\n`);
    this.output.bytes(deflatedData);
    this.output.text('\nendstream\nendobj\n');
    return id;
  }

  /** A drawing that any number of pages can show. */
  addDrawing(width: number, height: number, deflatedContent: Uint8Array): number {
    return this.addStream(`/Subtype/Form/BBox[0 0 ${width} ${height}]/Resources<<>>`, deflatedContent);
  }

  addPage(deflatedContent: Uint8Array): void {
    if (this.leaves.length === 0) this.branch = this.reserve();
    const content = this.addStream('', deflatedContent);
    this.leaves.push(this.add(`<</Type/Page/Parent ${this.branch} 0 R/Contents ${content} 0 R>>`));
    this.pageCount++;
    if (this.leaves.length === PAGES_A_BRANCH) this.closeBranch();
  }

  /** The bytes made since the last call. */
  take(): Uint8Array {
    this.taken += this.output.length;
    return this.output.take();
  }

  *finish({ width, height, resources }: Sheet, title: string): Iterable<Uint8Array> {
    if (this.leaves.length > 0) this.closeBranch();
    const shared = `/MediaBox[0 0 ${width} ${height}]/Resources<<${resources}>>`;
    const kids = references(this.branches);
    this.add(`<</Type/Pages/Count ${this.pageCount}${shared}/Kids[${kids}]>>`, this.root);
    const catalog = this.add(
      `<</Type/Catalog/Pages ${this.root} 0 R/ViewerPreferences<</DisplayDocTitle true>>>>`,
    );
    const info = this.add(`<</Title${unicodeString(title)}/Producer(chadbox)>>`);
    const table = this.taken + this.output.length;
    const size = this.offsets.length + 1;
    this.output.text(`xref\n0 ${size}\n0000000000 65535 f \n`);
    for (let at = 0; at < this.offsets.length; at += ENTRIES_AT_ONCE) {
      if (at > 0) yield this.take();
      this.output.text(
        this.offsets
          .slice(at, at + ENTRIES_AT_ONCE)
          .map(entryFor)
          .join(''),
      );
    }
    this.output.text(
      `trailer\n<</Size ${size}/Root ${catalog} 0 R/Info ${info} 0 R>>\nstartxref\n${table}\n%%EOF\n`,
    );
    yield this.take();
  }

  private reserve(): number {
    return this.offsets.push(0);
  }

  private open(id: number): void {
    this.offsets[id - 1] = this.taken + this.output.length;
    this.output.text(`${id} 0 obj\n`);
  }

  private closeBranch(): void {
    const kids = `/Count ${this.leaves.length}/Kids[${references(this.leaves)}]`;
    this.branches.push(this.add(`<</Type/Pages/Parent ${this.root} 0 R${kids}>>`, this.branch));
    this.leaves = [];
  }
}

function entryFor(offset: number): string {
  return `${String(offset).padStart(10, '0')} 00000 n \n`;
}

function references(ids: readonly number[]): string {
  return ids.map((id) => `${id} 0 R`).join(' ');
}
