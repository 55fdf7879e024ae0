import { inflateSync } from 'node:zlib';

/** Just enough of a PDF reader to follow our own files from the cross-reference table to each page's text. */
export function readPdf(bytes) {
  const file = bytes.toString('latin1');
  const table = file.slice(Number(/startxref\n(\d+)\n%%EOF\n$/.exec(file)[1]));
  const offsets = table.match(/^\d{10}(?= \d{5} [fn] $)/gm).map(Number);
  const object = (id) => {
    if (!file.startsWith(`${id} 0 obj\n`, offsets[id])) throw new Error(`object ${id} is not at its offset`);
    return file.slice(offsets[id], file.indexOf('\nendobj\n', offsets[id]));
  };
  const follow = (body, key) => object(new RegExp(`/${key} (\\d+) 0 R`).exec(body)[1]);
  const leaves = (node) =>
    node.includes('/Kids')
      ? [.../\/Kids\[(.*?)\]/.exec(node)[1].matchAll(/(\d+) 0 R/g)].flatMap(([, id]) => leaves(object(id)))
      : [node];
  const inflated = (body) =>
    inflateSync(Buffer.from(body.slice(body.indexOf('stream\n') + 7), 'latin1')).toString('latin1');
  const root = follow(follow(table, 'Root'), 'Pages');
  const title = Buffer.from(/\/Title<feff(\w*)>/.exec(follow(table, 'Info'))[1], 'hex');
  return {
    title: title.swap16().toString('utf16le'),
    size: /MediaBox\[0 0 (\S+) (\S+)\]/.exec(root).slice(1).map(Number),
    contents: leaves(root).map((page) => inflated(follow(page, 'Contents'))),
  };
}

/** The strikes on a page of a listing, each as `line:text`. */
export function strikesOf(content) {
  let line = 0;
  return [...content.matchAll(/(?:0 (-?\d+) Td)?\(((?:\\.|[^\\()])*)\)(?:'|Tj)/g)].map(([, down, text]) => {
    line += down === undefined ? 1 : -down;
    return `${line}:${text.replace(/\\(.)/g, '$1')}`;
  });
}
