// Turns the pages under docs/ into the manual that the appliance serves.
import { copyFileSync, existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { Marked } from 'marked';

const SECTIONS = { '.': 'Start here', guides: 'Guides', reference: 'Reference' };
const FIRST_PAGES = ['install.md', 'tutorial.md'];

const escaped = (text) => text.replace(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`);

/** The same anchor as GitHub gives a heading, since the pages link to those. */
const anchorOf = (heading) =>
  heading
    .toLowerCase()
    .replace(/[^\p{L}\p{N} _-]/gu, '')
    .replaceAll(' ', '-');

function render(docs, name) {
  const marked = new Marked({
    renderer: {
      heading({ tokens, depth, text }) {
        return `<h${depth} id="${anchorOf(text)}">${this.parser.parseInline(tokens)}</h${depth}>\n`;
      },
      link({ href, tokens }) {
        const words = this.parser.parseInline(tokens);
        const [path] = href.split('#');
        if (path === '' || /^https?:/.test(href)) return `<a href="${escaped(href)}">${words}</a>`;
        // The source files that a page links to are not in the manual.
        const target = join(dirname(name), path);
        const isPage = path.endsWith('.md') && !target.startsWith('..') && existsSync(join(docs, target));
        return isPage ? `<a href="${escaped(href.replace('.md', '.html'))}">${words}</a>` : words;
      },
      html: ({ text }) => (text.startsWith('<!--') ? '' : escaped(text)),
    },
  });
  // What scrolls sideways on a phone must be within the keyboard's reach.
  return marked.parse(readFileSync(join(docs, name), 'utf8')).replace(/<(pre|table)>/g, '<$1 tabindex="0">');
}

function page(name, title, body) {
  const top = relative(dirname(name), '.') || '.';
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title} · chadbox</title>
<link rel="icon" href="${top}/../static/icon.svg">
<link rel="stylesheet" href="${top}/../static/page.css">
</head>
<body>
<header class="top">
<a class="brand" href="${top}/../"><img src="${top}/../static/icon.svg" alt="" width="30" height="30">chadbox</a>
<a href="${top}/">Manual</a>
</header>
<main class="manual">
${body}</main>
</body>
</html>
`;
}

export function buildManual(docs, out) {
  const placeFor = (name) => {
    mkdirSync(dirname(join(out, name)), { recursive: true });
    return join(out, name);
  };
  const names = [...new Set([...FIRST_PAGES, ...readdirSync(docs, { recursive: true }).sort()])];
  for (const name of names.filter((each) => each.endsWith('.png')))
    copyFileSync(join(docs, name), placeFor(name));
  const pages = names
    .filter((name) => name.endsWith('.md'))
    .map((source) => {
      const [name, body] = [source.replace(/\.md$/, '.html'), render(docs, source)];
      const title = /<h1[^>]*>(.*)<\/h1>/.exec(body)[1].replace(/<[^>]*>/g, '');
      writeFileSync(placeFor(name), page(name, title, body));
      return { name, title };
    });
  const contents = Object.entries(SECTIONS).map(([folder, heading]) => {
    const items = pages
      .filter(({ name }) => dirname(name) === folder)
      .map(({ name, title }) => `<li><a href="${name}">${title}</a></li>\n`);
    return `<h2>${heading}</h2>\n<ul class="contents">\n${items.join('')}</ul>\n`;
  });
  writeFileSync(
    placeFor('index.html'),
    page('index.html', 'Manual', `<h1>Manual</h1>\n${contents.join('')}`),
  );
}
