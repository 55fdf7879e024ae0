// Changes the values in a TOML text, and leaves every other line, and every comment, as it is.
import { parse } from 'smol-toml';
import { isTable, type Table } from '../operator/settings-views.js';
import { isSame, keysOfBoth, startsWith, valueAt, type Key } from './tables.js';

const KEY_PART = String.raw`(?:[\w-]+|"(?:[^"\\\n]|\\.)*"|'[^'\n]*')`;
const DOTTED_KEY = String.raw`${KEY_PART}(?:[ \t]*\.[ \t]*${KEY_PART})*`;
const HEADER = new RegExp(String.raw`[ \t]*\[\[?[ \t]*(${DOTTED_KEY})`, 'y');
const PAIR = new RegExp(String.raw`[ \t]*(${DOTTED_KEY})[ \t]*=[ \t]*`, 'y');
/** A string of any of the four kinds, a comment, or one character. */
const TOKEN = /"""(?:[^\\]|\\[^])*?"{3,5}|'''[^]*?'{3,5}|"(?:[^"\\\n]|\\.)*"|'[^'\n]*'|#.*|[^]/y;

/** A table's header, a key with its value, or a line that is blank or only a comment. */
interface Statement {
  readonly kind: 'header' | 'pair' | 'other';
  /** From the top of the file. */
  readonly key: Key;
  /** The key of the header that it is under. */
  readonly table: Key;
  /** With the line's end. */
  readonly text: string;
  /** Where a pair's value starts and ends in its text. */
  readonly value?: readonly [number, number];
}

/** The text must be valid TOML. A new table goes below its siblings, or at the end. */
export function editToml(text: string, wanted: Table): string {
  let edited = text === '' || text.endsWith('\n') ? text : `${text}\n`;
  const visit = (key: Key, old: unknown): void => {
    const value = valueAt(wanted, key);
    if (isSame(old, value)) return;
    const statements = statementsOf(edited);
    const pair = statements.find((each) => each.kind === 'pair' && startsWith(key, each.key));
    if (pair)
      edited = textOf(statements.flatMap((each) => (each === pair ? withNewValue(pair, wanted) : each)));
    else if (isTable(old) && isTable(value)) {
      for (const name of keysOfBoth(old, value)) visit([...key, name], valueAt(old, [name]));
      // A table with no header of its own would vanish with its last key.
      if (key.length > 0 && valueAt(parse(edited), key) === undefined) visit(key, undefined);
    } else edited = textOf(add(remove(statements, key), key, value));
  };
  visit([], parse(text));
  return edited;
}

/** Moves a table, with the comments just above it, ahead of its siblings. One with no header stays. */
export function moveToFront(text: string, key: Key): string {
  const statements = statementsOf(text);
  const moved = linesOf(statements, key);
  const first = statements.findIndex(
    (each) =>
      each.kind === 'header' && each.key.length >= key.length && startsWith(each.key, key.slice(0, -1)),
  );
  const header = statements[first];
  if (!header || moved.includes(header) || !moved.some(({ kind }) => kind === 'header')) return text;
  const at = commentsStart(statements, first);
  const below = remove(statements, key).slice(at);
  return `${textOf([...statements.slice(0, at), ...moved])}\n${textOf(below)}`;
}

function statementsOf(text: string): Statement[] {
  const statements: Statement[] = [];
  let table: Key = [];
  for (let start = 0; start < text.length;) {
    const [header, pair] = [matchAt(HEADER, text, start), matchAt(PAIR, text, start)];
    const valueStart = start + (pair?.[0].length ?? 0);
    const valueEnd = pair ? endOfValue(text, valueStart) : start;
    const end = text.indexOf('\n', valueEnd) + 1 || text.length;
    if (header) table = keyOf(header[1] ?? '');
    const whole = { table, text: text.slice(start, end) };
    if (pair) {
      const value = [valueStart - start, valueEnd - start] as const;
      statements.push({ ...whole, kind: 'pair', key: [...table, ...keyOf(pair[1] ?? '')], value });
    } else statements.push({ ...whole, kind: header ? 'header' : 'other', key: table });
    start = end;
  }
  return statements;
}

function matchAt(pattern: RegExp, text: string, at: number): RegExpExecArray | null {
  pattern.lastIndex = at;
  return pattern.exec(text);
}

function endOfValue(text: string, start: number): number {
  let [at, end, depth] = [start, start, 0];
  for (;;) {
    const token = matchAt(TOKEN, text, at)?.[0];
    if (token === undefined || (token === '\n' && depth === 0)) return end;
    if (token === '[' || token === '{') depth++;
    if (token === ']' || token === '}') depth--;
    at += token.length;
    if (!/^[\s#]/.test(token)) end = at;
  }
}

function keyOf(dotted: string): Key {
  return [...dotted.matchAll(new RegExp(KEY_PART, 'g'))].map(([part]) =>
    /^["']/.test(part) ? (parse(`key = ${part}`).key as string) : part,
  );
}

function textOf(statements: readonly Pick<Statement, 'text'>[]): string {
  return statements.map(({ text }) => text).join('');
}

function withNewValue(
  { key, text, value: [start, end] = [0, 0] }: Statement,
  wanted: Table,
): { text: string }[] {
  const value = valueAt(wanted, key);
  if (value !== undefined) return [{ text: text.slice(0, start) + formatValue(value) + text.slice(end) }];
  return [];
}

/** The comments that stand directly above a header are about it, if a blank line sets them off. */
function commentsStart(statements: readonly Statement[], header: number): number {
  const above = statements.slice(0, header).findLastIndex(({ text }) => !/^\s*#/.test(text));
  return statements[above]?.text.trim() === '' ? above + 1 : header;
}

/** The statements of a table and of those within it, with the comments above and among them. */
function linesOf(statements: readonly Statement[], key: Key): Statement[] {
  const lines = new Set<Statement>();
  let header = -1;
  for (const [at, statement] of statements.entries()) {
    if (statement.kind === 'header') header = at;
    if (statement.kind === 'other' || !startsWith(statement.key, key)) continue;
    const from = startsWith(statement.table, key) ? commentsStart(statements, header) : at;
    for (const line of statements.slice(from, at + 1)) lines.add(line);
  }
  return [...lines];
}

function remove(statements: readonly Statement[], key: Key): Statement[] {
  const gone = new Set(linesOf(statements, key));
  const isGapAbove = ({ text }: Statement, next: Statement | undefined): boolean =>
    text.trim() === '' && next !== undefined && gone.has(next) && next.kind !== 'pair';
  return statements.filter((each, at) => !gone.has(each) && !isGapAbove(each, statements[at + 1]));
}

function add(statements: readonly Statement[], key: Key, value: unknown): readonly Pick<Statement, 'text'>[] {
  if (value === undefined) return statements;
  const parent = key.slice(0, -1);
  const insert = (after: number, text: string): Pick<Statement, 'text'>[] => [
    ...statements.slice(0, after + 1),
    { text },
    ...statements.slice(after + 1),
  ];
  if (!isTable(value)) {
    // The last line that is written in the parent itself, under its header or with a dotted key.
    const at = statements.findLastIndex(
      (each) => each.kind !== 'other' && startsWith(each.key, parent) && each.table.length <= parent.length,
    );
    const beside = statements[at];
    if (beside || parent.length === 0) return insert(at, formatPair(key.slice(beside?.table.length), value));
  }
  const text = isTable(value)
    ? formatTable(key, value)
    : `\n[${formatKey(parent)}]\n${formatPair(key.slice(-1), value)}`;
  const sibling = statements.findLastIndex((each) => each.kind !== 'other' && startsWith(each.table, parent));
  return insert(sibling < 0 || parent.length === 0 ? statements.length - 1 : sibling, text);
}

function formatTable(key: Key, table: Table): string {
  const entries = Object.entries(table);
  const pairs = entries.flatMap(([name, value]) => (isTable(value) ? [] : formatPair([name], value)));
  const tables = entries.flatMap(([name, value]) =>
    isTable(value) ? formatTable([...key, name], value) : [],
  );
  const header = pairs.length > 0 || tables.length === 0 ? `\n[${formatKey(key)}]\n` : '';
  return [header, ...pairs, ...tables].join('');
}

function formatPair(key: Key, value: unknown): string {
  return `${formatKey(key)} = ${formatValue(value)}\n`;
}

function formatKey(key: Key): string {
  return key.map((part) => (/^[\w-]+$/.test(part) ? part : formatValue(part))).join('.');
}

function formatValue(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(formatValue).join(', ')}]`;
  if (!isTable(value)) return JSON.stringify(value).replaceAll('\x7f', '\\u007f');
  const pairs = Object.entries(value).map(([name, each]) => formatPair([name], each).trimEnd());
  return pairs.length === 0 ? '{}' : `{ ${pairs.join(', ')} }`;
}
