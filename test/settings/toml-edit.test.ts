import fc from 'fast-check';
import { parse } from 'smol-toml';
import { expect, test } from 'vitest';
import { withValue } from '../../src/settings/tables.js';
import { editToml, moveToFront } from '../../src/settings/toml-edit.js';

const plain = (value) => JSON.parse(JSON.stringify(value));
const set = (text, key, value) => editToml(text, withValue(parse(text), key, value));

const TEXT = `# The top.
spool = "spool"

# The first.
[devices.a]
baud = 300   # slow
# link = "old"
link = "a # b"

# The second.
[devices.b]
link = 'x'

# [web]
`;

test('changes a value and keeps every comment', () => {
  expect(set(TEXT, ['devices', 'a', 'baud'], 1200)).toBe(TEXT.replace('300', '1200'));
  expect(set(TEXT, ['devices', 'a', 'link'], 'c')).toBe(TEXT.replace('a # b', 'c'));
});

test('puts a new key in its table, and a new table below its siblings', () => {
  expect(set(TEXT, ['default_host'], 'mvs')).toBe(TEXT.replace('"spool"\n', '$&default_host = "mvs"\n'));
  expect(set(TEXT, ['devices', 'c'], { fill: 2 })).toBe(TEXT.replace("'x'\n", '$&\n[devices.c]\nfill = 2\n'));
});

test('removes a table with its own comments, and no others', () => {
  expect(set(TEXT, ['devices', 'b'], undefined)).toBe(
    TEXT.replace("\n# The second.\n[devices.b]\nlink = 'x'\n", ''),
  );
});

test('moves a table ahead of its siblings', () => {
  const moved = moveToFront(TEXT, ['devices', 'b']);
  expect(Object.keys(parse(moved).devices)).toEqual(['b', 'a']);
  expect(moved).toContain("# The second.\n[devices.b]\nlink = 'x'\n\n# The first.\n[devices.a]");
  expect(moveToFront(TEXT, ['devices', 'a'])).toBe(TEXT);
});

test('gives just the wanted tables, however the file is laid out and whatever a value holds', () => {
  const layouts = [
    '',
    TEXT,
    'devices.a.link = "x"\ndevices.b.link = "y"\n[web]\nlisten = "z"',
    '[devices]\na = { link = "x" } # inline\n"b".link = """\n[devices.c]\n"""\n',
    '[devices.a.sim]\nk = 1\n[[devices.b.routes]]\nto = "x"\n[[devices.b.routes]]\nto = [\n 1, # ]\n 2,\n]\n',
  ];
  const text = fc.oneof(
    fc.string({ unit: 'binary' }),
    fc.constantFrom('"\n[hosts.x]\ntype = "command', '\x7f', "'''"),
  );
  const scalar = fc.oneof(text, fc.integer(), fc.boolean());
  const name = fc.constantFrom('link', 'sim', 'routes', 'a.b', '"]\n');
  const flat = fc.dictionary(name, scalar, { noNullPrototype: true });
  const table = fc.dictionary(name, fc.oneof(scalar, flat, fc.array(flat, { maxLength: 2 })), {
    noNullPrototype: true,
  });
  fc.assert(
    fc.property(
      fc.constantFrom(...layouts),
      fc.constantFrom('a', 'b', 'c'),
      table,
      (layout, device, keys) => {
        const wanted = withValue(parse(layout), ['devices', device], keys);
        expect(plain(parse(editToml(layout, wanted)))).toEqual(plain(wanted));
      },
    ),
    { numRuns: 200 },
  );
});
